import { deviceGenerator } from './devices';
import { type GenerateOptions, planGeneration } from './generate';

const window = { sizeMs: 60_000, slideMs: 60_000, delayMs: 0, latenessMs: 0 };
const nowMs = Date.UTC(2026, 0, 5, 10);
const plan = (options: Partial<GenerateOptions>) =>
  planGeneration(deviceGenerator.source({ seed: 1 }), { window, ...options }, nowMs);

describe('planGeneration', () => {
  it('goes on from now in real time when it has no end', () => {
    expect(plan({})).toMatchObject({ fromMs: nowMs, speed: 1 });
    expect(plan({}).fractionDone(5, nowMs)).toBeUndefined();
  });

  it('makes exactly the count, none in the future', () => {
    const events = [...plan({ count: 1000 }).events];
    expect(events).toHaveLength(1000);
    expect(events.at(-1)!.timeMs).toBeLessThanOrEqual(nowMs);
  });

  it('starts a quickened stream so that it ends at the time of its end', () => {
    expect(plan({ durationMs: 600_000, speed: 10 }).fromMs).toBe(nowMs - 540_000);
    expect(plan({ durationMs: 600_000, speed: 1 }).fromMs).toBe(nowMs);
  });

  it('refuses times that a pipeline would reject or misread', () => {
    expect(() => plan({ speed: 2 })).toThrow('into the future');
    expect(() => plan({ count: 1e12 })).toThrow('before 1971');
  });
});
