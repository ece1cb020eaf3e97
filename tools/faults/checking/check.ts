import { setTimeout as sleep } from 'node:timers/promises';
import { mapConcurrently, messageOf } from '@tideline/commons';
import {
  latestRevisions,
  readList,
  readTopic,
  revisionFaults,
  taxiDifferences,
  type TestTenant,
  windowDifferences,
} from '@tideline/testing';
import type { WindowResult } from '@tideline/windowing';
import type { Rig } from '../rig/rig';
import { PIPELINES, type PipelineName } from '../stream/known-stream';
import { batchAnswer, type BatchAnswer, type Counters } from './batch-answer';

const QUERIES_AT_ONCE = 8;
const SHOWN_PER_CHECK = 5;

type Stats = Counters & { lag: number | null; unshownSeries: number };
type Check = (rig: Rig, answer: BatchAnswer) => Promise<string[]>;

const statsOf = ({ tenant }: Rig, pipeline: PipelineName): Promise<Stats> =>
  tenant.query(`/v1/pipelines/${pipeline}/stats`);
const listOf = ({ tenant }: Pick<Rig, 'tenant'>, path: string): Promise<WindowResult[]> =>
  readList((page) => tenant.query(page), path);
const topOf = (rig: Rig, pipeline: PipelineName, end: string | number): Promise<WindowResult[]> =>
  listOf(rig, `/v1/pipelines/${pipeline}/top?n=1000&windowEnd=${new Date(end).toISOString()}`);

export async function cpuWindowDifferences(tenant: TestTenant, { cpuWindows }: BatchAnswer): Promise<string[]> {
  const keys = [...new Set(cpuWindows.map(({ key }) => key))];
  const lists = await mapConcurrently(keys, QUERIES_AT_ONCE, (key) =>
    listOf({ tenant }, `/v1/pipelines/cpu/windows?key=${key}`),
  );
  return windowDifferences(lists.flat(), cpuWindows);
}

function counters(pipeline: PipelineName): Check {
  return async (rig, answer) => {
    const stats = await statsOf(rig, pipeline);
    const expected = Object.entries(answer.counters[pipeline]) as [keyof Counters, number][];
    return expected.flatMap(([name, count]) =>
      stats[name] === count ? [] : `${name} is ${stats[name]}, not ${count}`,
    );
  };
}

const CHECKS: Record<string, Check> = {
  'cpu counters': counters('cpu'),
  'taxi counters': counters('taxi'),

  'cpu windows': ({ tenant }, answer) => cpuWindowDifferences(tenant, answer),
  'taxi windows': async (rig, { taxi }) =>
    taxiDifferences(await listOf(rig, '/v1/pipelines/taxi/windows'), taxi.windows),

  async 'cpu rankings'(rig, { cpuRankings }) {
    const differences = await mapConcurrently([...cpuRankings], QUERIES_AT_ONCE, async ([endMs, keys]) => {
      const ranked = (await topOf(rig, 'cpu', endMs)).map(({ key }) => key);
      return ranked.join() === keys.join() ? [] : `to ${new Date(endMs).toISOString()}: ${ranked}, not ${keys}`;
    });
    return differences.flat();
  },
  async 'taxi rankings'(rig, { taxi }) {
    const tops = await mapConcurrently(taxi.windows, QUERIES_AT_ONCE, ({ windowEnd }) => topOf(rig, 'taxi', windowEnd));
    return taxiDifferences(tops.flat(), taxi.windows);
  },

  async trips(rig, { taxi }) {
    const url = await rig.ingestionUrl();
    const rows = await readList<Record<string, unknown>>(
      async (path) => (await fetch(url + path)).json(),
      '/v1/tables/trips/rows',
    );
    return surplus(
      rows.map((row) => [row.tpep_dropoff_datetime, row.fare_amount, row.driving_time, row.fare_per_km].join()),
      taxi.trips.map((trip) =>
        [new Date(trip.dropOffMs).toISOString(), trip.fare, trip.driving_time, trip.fare_per_km].join(),
      ),
    );
  },

  async 'errors topic'({ log, tenant }, { counters }) {
    const errors = (await readTopic(log, `${tenant.name}.errors`)).map(
      ({ value }) => JSON.parse(String(value)).pipeline,
    );
    return surplus(
      errors,
      PIPELINES.flatMap((pipeline) => Array<string>(counters[pipeline].rejected).fill(pipeline)),
    );
  },

  'cpu subscriber': async ({ subscribers: { cpu } }, { cpuWindows }) => [
    ...revisionFaults(cpu.results),
    ...windowDifferences(cpu.results, cpuWindows),
  ],
  'taxi subscriber': async ({ subscribers: { taxi } }, answer) => [
    ...revisionFaults(taxi.results),
    ...taxiDifferences(latestRevisions(taxi.results), answer.taxi.windows),
  ],
};

/** What one list holds more often than the other. */
function surplus(found: readonly string[], expected: readonly string[]): string[] {
  const counts = new Map<string, number>();
  for (const item of found) counts.set(item, (counts.get(item) ?? 0) + 1);
  for (const item of expected) counts.set(item, (counts.get(item) ?? 0) - 1);
  return [...counts].flatMap(([item, count]) =>
    count === 0 ? [] : `${item}: ${Math.abs(count)} too ${count > 0 ? 'many' : 'few'}`,
  );
}

/** How the store, the counters and the topics differ from the batch answer now. */
export async function differences(rig: Rig, answer = batchAnswer(rig.stream.sent)): Promise<string[]> {
  const found: string[] = [];
  for (const [name, check] of Object.entries(CHECKS)) {
    const lines = await check(rig, answer).catch((error: unknown) => [messageOf(error)]);
    found.push(...lines.slice(0, SHOWN_PER_CHECK).map((line) => `${name}: ${line}`));
  }
  return found;
}

async function isDrained(rig: Rig): Promise<boolean> {
  const all = await Promise.all(PIPELINES.map((pipeline) => statsOf(rig, pipeline).catch(() => null)));
  return all.every((stats) => stats?.lag === 0 && stats.unshownSeries === 0);
}

/** The differences once nothing is on its way. Counters and trips trail a little, so it looks again until the time is up. */
export async function settledDifferences(rig: Rig, timeoutMs: number): Promise<string[]> {
  const answer = batchAnswer(rig.stream.sent);
  for (const deadlineMs = Date.now() + timeoutMs; ; await sleep(1_000)) {
    const [drained, last] = [await isDrained(rig), Date.now() >= deadlineMs];
    if (!drained && !last) continue;
    const found = [...(drained ? [] : ['the pipelines did not drain']), ...(await differences(rig, answer))];
    if (found.length === 0 || last) return found;
  }
}
