import { join } from 'node:path';
import {
  cpuEvent,
  drainedStats,
  freePort,
  type OracleEvent,
  type PipelineStats,
  TestTenant,
  type TidelineProcess,
} from '@tideline/testing';

// What every kept data folder was made from. The folders of past releases cannot be made again, so none of this
// changes: a release with more to store gets a scenario beside this one.

export const FIXTURES = join(__dirname, 'fixtures');
export const databaseOf = (tenant: TestTenant): string => join(tenant.folder, 'data', 'tideline.mdb');

export const BASE_MS = Date.parse('2026-01-05T10:00:00Z');
export const MINUTE_MS = 60_000;

const CONFIG = {
  tenant: 'kept',
  pipelines: {
    cpu: { partitions: 2 },
    taxi: { partitions: 2 },
    prices: {
      fields: { item: 'string', at: 'time', price: 'number' },
      key: 'item',
      time: 'at',
      window: { size: '1m' },
      aggregates: { min: 'min(price)' },
      rankBy: 'min',
      dedupe: ['price'],
      retention: '30d',
      partitions: 1,
    },
  },
  tables: {
    readings: {
      columns: { sensor: 'text', at: 'timestamp', site: 'text static', value: 'double', raw: 'blob' },
      partitionKey: 'sensor',
      clusteringKey: 'at desc',
      bucket: '1h',
      ttl: '30d',
    },
  },
  reports: { history: { kind: 'windows', format: 'json' } },
  alerts: { overload: { pipeline: 'cpu', when: 'max > 95', report: 'history' } },
};

export const times = <T>(count: number, make: (i: number) => T): T[] =>
  Array.from({ length: count }, (_, i) => make(i));

/** Four devices, each with a reading every 5 s of the minutes [from, to). */
export function readings(from: number, to: number): OracleEvent[] {
  return times((to - from) * 48, (i) => ({
    key: `d${i % 4}`,
    timeMs: BASE_MS + from * MINUTE_MS + i * 1250,
    value: (i * 37) % 90,
  }));
}

/** Enough values in one cell for a sketch. */
const burst = (minute: number): OracleEvent[] =>
  times(9000, (i) => ({ key: 'd0', timeMs: BASE_MS + minute * MINUTE_MS, value: (i % 360) / 4 }));

export const price = (key: string, minute: number, value: number): OracleEvent => ({
  key,
  timeMs: BASE_MS + minute * MINUTE_MS,
  value,
});
const priceEvent = ({ key, timeMs, value }: OracleEvent): object => ({ item: key, at: timeMs, price: value });

const trip = (minute: number): object => ({
  tpep_pickup_datetime: BASE_MS + (minute - 10) * MINUTE_MS,
  tpep_dropoff_datetime: BASE_MS + minute * MINUTE_MS,
  trip_distance: 2,
  fare_amount: 10 + minute,
  store_and_fwd_flag: 'N',
});

export interface Round {
  cpu: OracleEvent[];
  prices: OracleEvent[];
  /** The minutes at which they end. */
  trips: number[];
}

/** With more keys in one window than a ranking holds. */
export const ON_TIME: Round = {
  cpu: [...readings(0, 2), ...burst(2), ...readings(2, 30), ...burst(29)],
  prices: [...times(1300, (i) => price(`i${i}`, 0, 100 + i)), ...times(200, (i) => price('clock', 10, i))],
  trips: times(60, (i) => i),
};

/** One of these raises the alert. */
export const TOO_LATE: Round = {
  cpu: [...readings(1, 3), { key: 'd1', timeMs: BASE_MS + 4 * MINUTE_MS, value: 99 }],
  prices: [price('i0', 0, 50)],
  trips: [0.5],
};

/** Only aggregated: its results, sealed panes, too-late events, rows and counters still wait on their topics. */
export const UNDER_WAY: Round = {
  cpu: [...readings(30, 33), ...readings(8, 9)],
  prices: [price('i1', 0, 50)],
  trips: [60, 1.5],
};

export const BROKEN = { deviceId: 'd0', timestamp: BASE_MS, cpuUsage: 'high' };

export const ROWS = [
  { sensor: 's1', at: '2026-01-05T11:30:00.000Z', site: 'roof', value: 2.5, raw: 'AAH/' },
  { sensor: 's1', at: '2026-01-05T10:30:00.000Z', site: 'roof', value: -1, raw: null },
];

export async function newTenant(): Promise<TestTenant> {
  return new TestTenant(
    { backEnd: 'embedded', config: CONFIG },
    { query: await freePort(), ingestion: await freePort() },
  );
}

/**
 * Starts processes whose clock runs on from this many hours after the first event. With the real one, retention and
 * times to live would empty a kept folder as it ages.
 */
export function starterAt(tenant: TestTenant, hours: number): (service: string) => Promise<TidelineProcess> {
  const shiftMs = BASE_MS + hours * 60 * MINUTE_MS - Date.now();
  const clock = `data:text/javascript,const now = Date.now; Date.now = () => now() + ${shiftMs};`;
  return (service) => tenant.start(service, [], { nodeArgs: ['--import', clock] }).ready();
}

/** Posts with the one `Idempotency-Key` of the scenario, and answers the status. */
export async function postWithKey(tenant: TestTenant, path: string, body: object): Promise<number> {
  const headers = { 'content-type': 'application/json', 'idempotency-key': 'first' };
  const response = await fetch(`${tenant.ingestionUrl}${path}`, {
    method: 'POST',
    headers,
    body: JSON.stringify(body),
  });
  await response.arrayBuffer();
  return response.status;
}

export async function sendRound(tenant: TestTenant, { cpu, prices, trips }: Round): Promise<void> {
  await tenant.send('cpu', cpu.map(cpuEvent));
  await tenant.send('prices', prices.map(priceEvent));
  await tenant.send('taxi', trips.map(trip));
}

/** Waits until these rounds and the broken record are stored, and answers each pipeline's counters. */
export async function drained(
  tenant: TestTenant,
  ...rounds: Round[]
): Promise<Record<'cpu' | 'prices' | 'taxi', PipelineStats>> {
  const sent = (part: keyof Round): number => rounds.reduce((sum, round) => sum + round[part].length, 0);
  return {
    cpu: await drainedStats(tenant, 'cpu', sent('cpu') + 1),
    prices: await drainedStats(tenant, 'prices', sent('prices')),
    taxi: await drainedStats(tenant, 'taxi', sent('trips')),
  };
}
