import { parseConfig } from '@tideline/config';
import { compilePipelines } from '@tideline/pipelines';
import { deviceSource } from './devices';
import { type Fault, FAULTS, type GeneratedEvent, traffic } from './traffic';

const cpu = compilePipelines(parseConfig({})).get('cpu')!;
const window = cpu.windowing;
const fromMs = Date.UTC(2026, 0, 5, 10);
const toMs = fromMs + 1_200_000;
const shares = { outOfOrder: 0.1, late: 0.05, tooLate: 0.03, duplicate: 0.02, broken: 0.04 };
const devices = (seed = 1) => deviceSource({ seed, devices: 10 });

describe('traffic', () => {
  const events = [...traffic(devices(), { fromMs, toMs, window, shares })];
  const having = (fault: Fault | null) => events.filter((event) => event.fault === fault);

  it('depends on the seed alone, wherever it is cut', () => {
    const source = (seed: number) => deviceSource({ seed, devices: 7, ratePerSecond: 3, outageEveryMs: 60_000 });
    const stretch = (seed: number, fromMs: number, toMs: number) => [
      ...traffic(source(seed), { fromMs, toMs, window, shares }),
    ];
    const whole = stretch(1, fromMs, toMs);
    const cutMs = whole[300].atMs;
    expect([...stretch(1, fromMs, cutMs), ...stretch(1, cutMs, toMs)]).toEqual(whole);
    const others = new Set(stretch(2, fromMs, toMs).map(({ json }) => json));
    expect(whole.filter(({ json }) => others.has(json)).length).toBeLessThan(whole.length / 20);
  });

  it('arrives in order, within its stretch', () => {
    const times = [fromMs, ...events.map(({ atMs }) => atMs), toMs];
    expect(times).toEqual(times.toSorted((a, b) => a - b));
  });

  it.each(FAULTS)('has the chosen share of %s events', (fault) => {
    expect(having(fault).length / 12_000 / shares[fault]).toBeCloseTo(1, 0.5);
  });

  it('is as late as it says, against the watermark that its own events set', () => {
    let newestMs = fromMs;
    const lateness = ({ timeMs }: GeneratedEvent): string => {
      const watermarkMs = newestMs - window.delayMs;
      const firstEndMs = Math.floor(timeMs / window.slideMs + 1) * window.slideMs;
      if (watermarkMs >= firstEndMs + window.sizeMs - window.slideMs + window.latenessMs) return 'tooLate';
      if (watermarkMs >= firstEndMs + window.latenessMs) return 'too late for some windows';
      if (watermarkMs >= firstEndMs) return 'late';
      return timeMs < newestMs ? 'outOfOrder' : 'null';
    };
    const mismatches = events.filter((event) => {
      const found = lateness(event);
      newestMs = Math.max(newestMs, event.timeMs);
      return event.fault !== 'duplicate' && found !== String(event.fault === 'broken' ? null : event.fault);
    });
    expect(mismatches).toEqual([]);
  });

  it('repeats an event exactly as its duplicate', () => {
    const originals = new Set(having(null).map(({ json }) => json));
    expect(having('duplicate').filter(({ json, timeMs }) => timeMs >= fromMs && !originals.has(json))).toEqual([]);
  });

  it('is rejected by the pipeline exactly where it is broken', () => {
    const decoder = cpu.createDecoder();
    const rejected = events.filter(
      ({ json }) => decoder.decode(Buffer.from(json), 0, json.length, toMs) === 'rejected',
    );
    expect(rejected).toEqual(having('broken'));
  });

  it("delivers an offline device's readings in one burst", () => {
    const source = deviceSource({ seed: 1, devices: 10, outageEveryMs: 60_000 });
    const burst = [...traffic(source, { fromMs, toMs: fromMs + 60_000, window })].filter(({ fault }) => fault);
    expect(burst).toHaveLength(30);
    expect(new Set(burst.map(({ atMs, key, fault }) => `${atMs} ${key} ${fault}`)).size).toBe(1);
  });

  it.each([
    [10, { late: 0.6, broken: 0.5 }, 'more than 100%'],
    [1e6, { tooLate: 0.5 }, 'would wait in memory'],
  ])('refuses what it cannot make', (ratePerSecond, shares, message) => {
    const source = deviceSource({ seed: 1, devices: 1, ratePerSecond });
    expect(() => traffic(source, { fromMs, window, shares }).next()).toThrow(message);
  });
});
