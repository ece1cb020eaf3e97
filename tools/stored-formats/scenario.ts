import { equal, ok } from 'node:assert/strict';
import { join } from 'node:path';
import {
  cpuEvent,
  drainedStats,
  eventually,
  freePort,
  type OracleEvent,
  type PipelineStats,
  TestTenant,
  type TidelineProcess,
} from '@tideline/testing';

// Every kept data folder was made from this scenario. The folders of past releases cannot be made again, so its
// configuration and events never change. A release with more to store gets a scenario beside this one.

export const FIXTURES = join(__dirname, 'fixtures');
export const databaseOf = (tenant: TestTenant): string => join(tenant.folder, 'data', 'tideline.mdb');

export const BASE_MS = Date.parse('2026-01-05T10:00:00Z');
export const MINUTE_MS = 60_000;

export const CONFIG = {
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

/** Returns a reading every 5 s from each of four devices, for the minutes [from, to). */
export function readings(from: number, to: number): OracleEvent[] {
  return times((to - from) * 48, (i) => ({
    key: `d${i % 4}`,
    timeMs: BASE_MS + from * MINUTE_MS + i * 1250,
    value: (i * 37) % 90,
  }));
}

/** Returns enough values in one cell to make it a sketch. */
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
  /** The minutes at which the trips end. */
  trips: number[];
}

/** These arrive in order. One window has more keys than a ranking holds. */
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

/**
 * This round is only aggregated, so its results, sealed panes, too-late events, rows and counters stay on their topics.
 */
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

/** Posts with the one `Idempotency-Key` of the scenario, and returns the status. */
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

/** Waits until these rounds and the broken record are stored, and returns each pipeline's counters. */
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

/** Sends the broken record, the table's rows, `ON_TIME` and `TOO_LATE`, and waits for the corrections and the alert. */
export async function sendSettledRounds(tenant: TestTenant): Promise<void> {
  equal(await postWithKey(tenant, '/v1/pipelines/cpu/events', [BROKEN, cpuEvent(ON_TIME.cpu[0])]), 202);
  equal(await postWithKey(tenant, `/${tenant.name}/stream_ingest`, { table_name: 'readings', data: ROWS }), 202);
  await sendRound(tenant, { ...ON_TIME, cpu: ON_TIME.cpu.slice(1) });
  // An empty partition holds the watermark back for some seconds.
  await eventually(async () => {
    const stats = Object.values(await drained(tenant, ON_TIME));
    return stats.every(({ watermark }) => Date.parse(String(watermark)) >= BASE_MS + 10 * MINUTE_MS);
  });
  await sendRound(tenant, TOO_LATE);
  for (const [name, { corrected }] of Object.entries(await drained(tenant, ON_TIME, TOO_LATE))) {
    ok(Number(corrected) > 0, `${name} has no correction`);
  }
  await eventually(
    async () => (await tenant.query<{ items: { status: string }[] }>('/v1/alerts')).items[0]?.status === 'succeeded',
  );
}

/** Waits until a service's metrics show that it has received this many records. */
export async function untilReceived(service: TidelineProcess, records: number): Promise<void> {
  await eventually(async () => {
    const metrics = await (await fetch(`${await service.url('ops')}/metrics`)).text();
    const counts = [...metrics.matchAll(/^tideline_events_received_total\{.*\} (\d+)/gm)];
    return counts.reduce((sum, [, count]) => sum + Number(count), 0) >= records;
  });
}
