import { deviceSource } from '../streams/devices';
import { type GeneratedEvent, traffic, type WindowTiming } from '../streams/traffic';
import { tripSource } from '../streams/trips';

const HOUR_MS = 3_600_000;
const SEED = 1;

/** The events from where an earlier run stopped, if any did, through recent history and on without end. */
export type DemoStream = (window: WindowTiming, nowMs: number, stoppedAtMs: number) => Iterable<GeneratedEvent>;

/** Each minute one device overloads and goes offline. Its readings come too late, and lift windows of the past. */
const cpu: DemoStream = (window, nowMs, stoppedAtMs) =>
  traffic(deviceSource({ seed: SEED, devices: 50, outageEveryMs: 60_000 }), {
    fromMs: Math.max(stoppedAtMs, nowMs - HOUR_MS),
    window,
    shares: { outOfOrder: 0.02, late: 0.0005, broken: 0.0003 },
  });

/** Three days of a trip a minute give the reports a shape, at little cost. */
const taxi: DemoStream = function* (window, nowMs, stoppedAtMs) {
  const liveFromMs = Math.max(stoppedAtMs, nowMs - HOUR_MS);
  const fromMs = Math.max(stoppedAtMs, nowMs - 72 * HOUR_MS);
  yield* traffic(tripSource({ seed: SEED, ratePerSecond: 1 / 60 }), { fromMs, toMs: liveFromMs, window });
  yield* traffic(tripSource({ seed: SEED, ratePerSecond: 0.5 }), {
    fromMs: liveFromMs,
    window,
    shares: { outOfOrder: 0.1, tooLate: 0.003, duplicate: 0.005, broken: 0.005 },
  });
};

/** By pipeline. */
export const DEMO_STREAMS: Readonly<Record<string, DemoStream>> = { cpu, taxi };
