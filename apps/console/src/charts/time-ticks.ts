import { MS_PER_DAY, formatClock, formatDay, HOUR_MS, localOffsetMs, MINUTE_MS } from '../ui/time';

const STEPS_MS = [
  ...[1, 2, 5, 10, 30].map((n) => n * 1000),
  ...[1, 2, 5, 10, 15, 30].map((n) => n * MINUTE_MS),
  ...[1, 2, 3, 6, 12].map((n) => n * HOUR_MS),
  ...[1, 2, 7, 14, 30, 90].map((n) => n * MS_PER_DAY),
];
const MAX_STEPS = 8;

/** Returns a few times between the two that are round numbers on the local clock. */
export function timeTicks(fromMs: number, toMs: number): number[] {
  const leastMs = (toMs - fromMs) / MAX_STEPS;
  const stepMs = STEPS_MS.find((ms) => ms >= leastMs) ?? Math.ceil(leastMs / MS_PER_DAY) * MS_PER_DAY;
  const ticks = new Set<number>();
  for (let wallMs = Math.ceil((fromMs + localOffsetMs(fromMs)) / stepMs) * stepMs; ; wallMs += stepMs) {
    // The offset is taken at each tick, since a range may span a change of the clocks.
    const tickMs = wallMs - localOffsetMs(wallMs - localOffsetMs(wallMs));
    if (tickMs > toMs) return [...ticks];
    if (tickMs >= fromMs) ticks.add(tickMs);
  }
}

export function formatTick(timeMs: number): string {
  return (timeMs + localOffsetMs(timeMs)) % MS_PER_DAY === 0 ? formatDay(timeMs) : formatClock(timeMs);
}
