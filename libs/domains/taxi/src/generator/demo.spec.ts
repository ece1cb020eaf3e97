import { tripGenerator } from './trips';

const HOUR_MS = 3_600_000;
const WINDOW = { sizeMs: 1_200_000, slideMs: 300_000, delayMs: 600_000, latenessMs: 0 };

function tripsByHourOfDay(start: string): number[] {
  const nowMs = Date.parse(start);
  const counts = Array<number>(24).fill(0);
  for (const { atMs, timeMs } of tripGenerator.demo(WINDOW, nowMs, 0)) {
    if (atMs >= nowMs) break;
    counts[Math.floor(timeMs / HOUR_MS) % 24]++;
  }
  return counts;
}

it("gives the demo's trips the same shape over the day, whenever it is started", () => {
  const night = tripsByHourOfDay('2026-01-14T08:20:00Z');
  const evening = tripsByHourOfDay('2026-01-14T23:40:00Z');
  night.forEach((count, hour) => expect(Math.abs(Math.log(count / evening[hour]))).toBeLessThan(0.15));
});
