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

/** Whole days, at the rate of the live traffic: anything else would put a false peak into the report by hour of day. */
const taxi: DemoStream = (window, nowMs, stoppedAtMs) =>
  traffic(tripSource({ seed: SEED, ratePerSecond: 0.25 }), {
    fromMs: Math.max(stoppedAtMs, nowMs - 48 * HOUR_MS),
    window,
    shares: { outOfOrder: 0.1, tooLate: 0.003, duplicate: 0.005, broken: 0.002 },
  });

/** By pipeline. */
export const DEMO_STREAMS: Readonly<Record<string, DemoStream>> = { cpu, taxi };
