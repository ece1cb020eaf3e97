import { crc32 } from 'node:zlib';
import { seededRandom } from '@tideline/commons';
import type { Log, LogRecord } from '@tideline/messaging';

const DEVICES = 10_000;
const START_MS = Date.parse('2024-01-01T00:00:00Z');
const BATCH = 20_000;

interface Reading {
  deviceId: string;
  timestamp: number;
  cpuUsage: number;
}

/** Broken records get these flaws in equal shares. Their values vary, as those of real faults do. */
const FLAWS: ((reading: Reading, chance: number) => string)[] = [
  (reading, chance) => JSON.stringify(reading).slice(0, 10 + Math.floor(chance * 50)),
  (reading) => `${reading.deviceId},${reading.timestamp},${reading.cpuUsage}`,
  (reading) => JSON.stringify({ ...reading, cpuUsage: undefined }),
  (reading) => JSON.stringify({ ...reading, cpuUsage: `${reading.cpuUsage}%` }),
  (reading) => JSON.stringify({ ...reading, cpuUsage: -1 - Math.round(reading.cpuUsage) }),
  (reading) => JSON.stringify({ ...reading, timestamp: 'unknown' }),
  (reading) => JSON.stringify({ ...reading, timestamp: reading.timestamp * 10 }),
];

/**
 * Appends `records` readings of the `cpu` pipeline, one a second from each device. Returns the tally of the broken
 * ones.
 */
export async function appendBacklog(log: Log, topic: string, records: number, brokenShare: number): Promise<Tally> {
  const random = seededRandom(1);
  const broken = new Tally();
  for (let first = 0; first < records; first += BATCH) {
    const batch = Array.from({ length: Math.min(BATCH, records - first) }, (_, i): LogRecord => {
      const reading: Reading = {
        deviceId: `device-${(first + i) % DEVICES}`,
        timestamp: START_MS + Math.floor(((first + i) * 1000) / DEVICES),
        cpuUsage: Math.round(random() * 100_000) / 1000,
      };
      if (random() >= brokenShare) return { key: reading.deviceId, value: JSON.stringify(reading) };
      const value = FLAWS[Math.floor(random() * FLAWS.length)](reading, random());
      broken.add(value);
      return { key: reading.deviceId, value };
    });
    await log.append(topic, batch);
  }
  return broken;
}

/** A count and a checksum of texts, whatever their order. */
export class Tally {
  count = 0;
  checksum = 0;

  add(text: string): void {
    this.count++;
    this.checksum = (this.checksum + crc32(text)) % 2 ** 48;
  }
}
