import { seededRandom } from '@tideline/commons';
import type { OracleEvent, OracleShape } from '@tideline/testing';
import { type Simulation, SIMULATION_START_MS } from './simulation';

const TICK_MS = 500;
const REPLAY_START_MS = Date.UTC(2024, 0, 1);
const FILTERED_VALUE = 13;

export interface Reading {
  device: string;
  timeMs: number;
  value: number;
  /** When it reaches the log, by the simulation's clock. */
  arrivalMs: number;
  wrongClock: boolean;
  /** Whether it is sent to a random partition in place of its key's. */
  misplaced: boolean;
}

export interface Fleet {
  live: boolean;
  /** In a live fleet, the time that each reading takes to arrive. */
  transitMs: number;
  delayMs: number;
  settings: Record<string, unknown>;
  shape: OracleShape;
  /** In the order of their arrival. */
  readings: Reading[];
  /** The readings that pass the filter, for the oracle. */
  events: OracleEvent[];
}

/** One to five devices, live or replayed, some slow, some that die, some filtered out, and perhaps a wrong clock. */
export function fleetOf(seed: number): Fleet {
  const random = seededRandom(seed);
  const pick = <T>(...items: T[]): T => items[Math.floor(random() * items.length)];
  const [live, keyed, devices] = [random() < 0.6, random() < 0.8, pick(1, 2, 3, 4, 5)];
  const [sizeMs, slideMs] = pick([10_000, 10_000], [20_000, 5000], [6000, 4000]);
  const [transitMs, delayMs, spanMs] = [live ? pick(0, 300, 20_000) : 0, pick(0, 0, 3000), pick(5000, 40_000, 70_000)];
  const [startMs, misplacedShare] = [live ? SIMULATION_START_MS : REPLAY_START_MS, keyed ? pick(0, 0, 0.3) : 1];
  const readings: Reading[] = [];
  const add = (device: string, atMs: number, value: number, offsetMs = 0): void => {
    const arrivalMs = SIMULATION_START_MS + transitMs + (live ? atMs : atMs * replayPace);
    const [timeMs, misplaced] = [startMs + atMs + offsetMs, random() < misplacedShare];
    readings.push({ device, timeMs, value, arrivalMs, wrongClock: offsetMs !== 0, misplaced });
  };
  const replayPace = pick(0, 0.1, 0.7);
  const filteredShare = pick(0, 0, 0.5, 0.97);
  for (let device = 0; device < devices; device++) {
    const [everyMs, isFiltered] = [pick(250, 2000, 15_000), device > 0 && filteredShare > 0 && random() < 0.3];
    const diesAtMs = random() < 0.4 ? random() * spanMs : spanMs;
    for (let atMs = device * 10; atMs <= diesAtMs; atMs += everyMs) {
      add(`d${device}`, atMs, isFiltered || random() < filteredShare ? FILTERED_VALUE : pick(1, 2, 99));
    }
  }
  // Wrong clocks stay under a quarter of a live stream, and under 1% of a replay.
  const offsetMs = pick(0, -startMs, 1_800_000, live ? 45_000 : 86_400_000, live ? -45_000 : -86_400_000);
  const right = readings.toSorted((a, b) => a.timeMs - b.timeMs);
  for (let at = live ? 4 : 110; offsetMs !== 0 && at < right.length; at += live ? 4 : 110) {
    add('wrong', right[at].timeMs - startMs, 99, offsetMs);
  }
  readings.sort((a, b) => a.arrivalMs - b.arrivalMs || trueTimeOf(a) - trueTimeOf(b));
  function trueTimeOf({ timeMs, wrongClock }: Reading): number {
    return wrongClock ? timeMs - offsetMs : timeMs;
  }

  const aggregates = { max: 'max(v)', mean: 'mean(v)' };
  const settings = {
    fields: { k: 'string', t: { type: 'time', unit: 'ms' }, v: 'number' },
    key: keyed ? 'k' : null,
    time: 't',
    window: { size: `${sizeMs}ms`, slide: `${slideMs}ms`, delay: `${delayMs}ms`, lateness: pick('0s', '30s') },
    aggregates,
    where: `v != ${FILTERED_VALUE}`,
    maxState: pick('128MB', '128MB', '128MB', '2kB'),
    partitions: pick(1, 2, 4),
  };
  const events = readings
    .filter(({ value }) => value !== FILTERED_VALUE)
    .map(({ device, timeMs, value }) => ({ key: keyed ? device : null, timeMs, value }));
  return { live, transitMs, delayMs, settings, shape: { sizeMs, slideMs, aggregates }, readings, events };
}

/** Sends each reading at its arrival, and lets every task work twice a second. `onTick` follows each such round. */
export async function playFleet(
  simulation: Simulation,
  { readings }: Pick<Fleet, 'readings'>,
  afterMs: number,
  onTick?: () => unknown,
): Promise<void> {
  const endMs = (readings.at(-1)?.arrivalMs ?? simulation.nowMs) + afterMs;
  for (let next = 0, tickMs = simulation.nowMs; tickMs <= endMs; tickMs += TICK_MS) {
    for (; next < readings.length && readings[next].arrivalMs <= tickMs; next++) {
      const { device, timeMs, value, arrivalMs, misplaced } = readings[next];
      const anywhere = Math.floor(simulation.random() * simulation.pipeline.settings.partitions);
      simulation.nowMs = Math.round(arrivalMs);
      const text = JSON.stringify({ k: device, t: timeMs, v: value });
      simulation.send(misplaced ? anywhere : simulation.partitionOf(device), text);
    }
    simulation.nowMs = tickMs;
    await simulation.drain();
    await onTick?.();
  }
}
