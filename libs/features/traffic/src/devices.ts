import { seededRandom } from '@tideline/commons';
import { between, clamp, normal, type Occurrence, randomAt, rounded, seedAt, type EventMaker } from './source';
import { type EventGenerator, type SourceOptions, traffic } from './traffic';

export interface DeviceOptions {
  seed: number;
  devices: number;
  /** Readings a second from all devices together. By default one from each. */
  ratePerSecond?: number;
  /** How far the load swings around its mean over a day, from 0 to 1. It peaks at 15:00 UTC. */
  dailySwing?: number;
  /** Load spikes for each device and hour, up to 12. */
  spikesPerHour?: number;
  /** This often one device overloads, and is offline for half of the period. */
  outageEveryMs?: number;
}

const HOUR_MS = 3_600_000;
const DAY_MS = 24 * HOUR_MS;
const SPIKE_SLOT_MS = 300_000;

class Device {
  readonly name: string;
  private readonly baseLoad: number;
  private readonly jitter: number;
  private readonly wavePeriodMs: number;
  private spike = { slot: NaN, fromMs: 0, toMs: 0, load: 0 };

  constructor(
    index: number,
    private readonly seed: number,
    private readonly options: DeviceOptions,
  ) {
    const random = seededRandom(seed);
    this.name = `device-${index + 1}`;
    // Most of a fleet idles; a few devices run hot.
    this.baseLoad = 8 + 55 * random() ** 2;
    this.jitter = between(random, 1, 5);
    this.wavePeriodMs = between(random, 0.2, 1) * HOUR_MS;
  }

  loadAt(timeMs: number, noise: number): number {
    const spike = this.spikeAround(timeMs);
    if (timeMs >= spike.fromMs && timeMs < spike.toMs) return spike.load + noise * 2;
    const daily = (this.options.dailySwing ?? 0.3) * Math.cos((2 * Math.PI * (timeMs - 15 * HOUR_MS)) / DAY_MS);
    const wave = 0.15 * Math.sin((2 * Math.PI * timeMs) / this.wavePeriodMs);
    return this.baseLoad * (1 + daily + wave) + noise * this.jitter;
  }

  private spikeAround(timeMs: number): Device['spike'] {
    const slot = Math.floor(timeMs / SPIKE_SLOT_MS);
    if (slot !== this.spike.slot) {
      const random = randomAt(this.seed, slot);
      const happens = random() < ((this.options.spikesPerHour ?? 0.5) * SPIKE_SLOT_MS) / HOUR_MS;
      const lengthMs = happens ? between(random, 20_000, 120_000) : 0;
      const fromMs = slot * SPIKE_SLOT_MS + random() * (SPIKE_SLOT_MS - lengthMs);
      this.spike = { slot, fromMs, toMs: fromMs + lengthMs, load: between(random, 82, 96) };
    }
    return this.spike;
  }
}

/** CPU readings of `device-1` to `device-N`, which report in turn at even intervals. */
export function deviceSource(options: DeviceOptions): EventMaker {
  const { seed, devices, ratePerSecond = devices, outageEveryMs } = options;
  const fleet = Array.from({ length: devices }, (_, index) => new Device(index, seedAt(seed, -1 - index), options));
  const periodMs = (1000 * devices) / ratePerSecond;

  function outageEndMs(index: number, timeMs: number): number | undefined {
    if (outageEveryMs === undefined) return undefined;
    const outage = Math.floor(timeMs / outageEveryMs);
    const endMs = (outage + 0.5) * outageEveryMs;
    return timeMs < endMs && seedAt(seed + 1, outage) % devices === index ? endMs : undefined;
  }

  function reading(index: number, timeMs: number, id: number): Occurrence {
    const device = fleet[index];
    const heldUntilMs = outageEndMs(index, timeMs);
    const fields = (): Record<string, unknown> => {
      const noise = normal(seededRandom(id));
      const load = heldUntilMs === undefined ? device.loadAt(timeMs, noise) : 98.5 + noise / 2;
      return { deviceId: device.name, timestamp: timeMs, cpuUsage: rounded(clamp(load, 0, 100), 3) };
    };
    return { timeMs, key: device.name, id, heldUntilMs, fields };
  }

  return {
    ratePerSecond,
    longestSpanMs: (count) => (1000 * count) / ratePerSecond,
    maxHeldMs: (outageEveryMs ?? 0) / 2,
    *between(fromMs, toMs) {
      for (let round = Math.floor(fromMs / periodMs) - 1; ; round++) {
        const roundSeed = seedAt(seed, round);
        for (let index = 0; index < devices; index++) {
          const timeMs = Math.floor(round * periodMs + (index * periodMs) / devices);
          if (timeMs >= toMs) return;
          if (timeMs >= fromMs) yield reading(index, timeMs, roundSeed + index);
        }
      }
    },
    flaws: [
      (fields) => ({ ...fields, cpuUsage: undefined }),
      (fields) => ({ ...fields, cpuUsage: 'n/a' }),
      (fields) => ({ ...fields, cpuUsage: -1 }),
      (fields) => ({ ...fields, timestamp: 'unknown' }),
    ],
  };
}

const DEFAULT_DEVICES = 50;

/** The generator of the `cpu` pipeline. */
export const deviceGenerator: EventGenerator<SourceOptions & Partial<DeviceOptions>> = {
  source: (options) => deviceSource({ ...options, devices: options.devices ?? DEFAULT_DEVICES }),
  // Each minute one device overloads and goes offline. Its readings come too late, and correct windows of the past.
  demo: (window, nowMs, stoppedAtMs) =>
    traffic(deviceSource({ seed: 1, devices: DEFAULT_DEVICES, outageEveryMs: 60_000 }), {
      fromMs: Math.max(stoppedAtMs, nowMs - HOUR_MS),
      window,
      shares: { outOfOrder: 0.02, late: 0.0005, broken: 0.0003 },
    }),
};
