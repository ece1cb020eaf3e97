// The longest step and the peak memory of each service, in the work that is hardest to bound. Each case runs once.
// Cases for --only: long-window, long-window-embedded, backfill-4, backfill-16, backfill-32.
import { pipelineTopics } from '@tideline/commons';
import type { Log } from '@tideline/messaging';
import { parseStatus, type TaskStatus } from '@tideline/results';
import { drainedStats, readList, startTenant } from '@tideline/testing';
import type { WindowResult } from '@tideline/windowing';
import { benchmark, type Cell, note } from '../harness/benchmark';
import { checkResults, Results } from '../stream/check-results';
import { withLog } from '../stream/input-topic';
import { withTenant } from '../stream/tideline-runs';
import { BASE_MS, compact, keyOf, steadyWorkload, valueOf, type Workload } from '../stream/workload';
import { probeServices } from './probed-services';

const MINUTE_MS = 60_000;
const DAY_MS = 1440 * MINUTE_MS;
const PATIENCE_MS = 900_000;
const EVENTS_PER_WRITE = 10_000;
const CLUSTER_SERVICES = ['aggregator', 'late-event-reconciler', 'ingestion-daas', 'query-api'];

type Rows = Record<string, Cell>[];

/** Yields the keys and JSON of the workload's events in [from, to), a write's worth at a time. */
function* recordsOf(workload: Workload, from: number, to: number): Generator<{ key: string; value: string }[]> {
  for (let first = from; first < to; first += EVENTS_PER_WRITE) {
    yield Array.from({ length: Math.min(EVENTS_PER_WRITE, to - first) }, (_, at) => {
      const [i, key] = [first + at, keyOf(workload.deviceOf(first + at))];
      return { key, value: compact(key, workload.timeOf(i), valueOf(i), i) };
    });
  }
}

/** A day that slides by a minute: two days of backlog on one partition, and then a too-late event of each device. */
async function longWindow(backEnd: 'cluster' | 'embedded', scale: number): Promise<Rows> {
  const devices = Math.ceil(16 * scale);
  const steady = steadyWorkload(devices * 2880, devices, MINUTE_MS);
  const workload = { ...steady, shape: { sizeMs: DAY_MS, slideMs: MINUTE_MS } };
  const config = { pipelines: { cpu: { window: { size: '1d' }, partitions: 1 } } };
  const tenant = await startTenant({ backEnd, services: [], config });
  const send = async (from: number, to: number): Promise<void> => {
    for (const records of recordsOf(workload, from, to)) {
      await tenant.send(
        'cpu',
        records.map(({ value }): unknown => JSON.parse(value)),
      );
    }
  };
  try {
    const rows = await probeServices(tenant, backEnd === 'cluster' ? CLUSTER_SERVICES : ['up'], async () => {
      const [lateFrom, lateTo] = [devices * 1400, devices * 1401];
      await send(0, lateFrom);
      await send(lateTo, workload.events);
      await drainedStats(tenant, 'cpu', workload.events - devices, PATIENCE_MS);
      await send(lateFrom, lateTo);
      const { corrected } = await drainedStats(tenant, 'cpu', workload.events, PATIENCE_MS);
      if (corrected !== devices * 1440) throw new Error(`${corrected} windows were corrected, not ${devices * 1440}`);
    });
    const results = new Results();
    for (let device = 0; device < devices; device++) {
      const path = `/v1/pipelines/cpu/windows?key=${keyOf(device)}`;
      for (const result of await readList<WindowResult>((page) => tenant.query(page), path)) results.add(result);
    }
    checkResults(results, workload);
    return rows;
  } finally {
    await tenant.destroy();
  }
}

/** 35,000 too-late events for each partition, each in a cell of its own. The last round goes first, a day ahead. */
function backfill(partitions: number, scale: number): Promise<Rows> {
  const [devices, minutes] = [partitions * 100, Math.ceil(350 * scale)];
  const late = devices * minutes;
  const steady = steadyWorkload(late + devices, devices, MINUTE_MS);
  const workload = { ...steady, timeOf: (i: number) => steady.timeOf(i) + (i < late ? 0 : DAY_MS) };
  return withTenant({ partitions }, (tenant) =>
    withLog(async (log) => {
      const topics = pipelineTopics(tenant.name, 'cpu');
      const rows = await probeServices(tenant, ['aggregator', 'late-event-reconciler'], async () => {
        for (const records of recordsOf(workload, late, workload.events)) await log.append(topics.events, records);
        await untilStatuses(log, topics.status, (all) => {
          return all.filter(({ progress }) => (progress?.completeMs ?? 0) > BASE_MS + DAY_MS).length === partitions;
        });
        for (const records of recordsOf(workload, 0, late)) await log.append(topics.events, records);
        await untilStatuses(log, topics.status, (all) => {
          const counted = all.reduce((sum, { counters }) => sum + counters.counted, 0);
          return counted === workload.events && all.every(({ progress }) => !progress?.unshownSeries);
        });
      });
      checkResults(await Results.onTopic(log, topics.results), workload);
      return rows;
    }),
  );
}

/** Waits until the latest statuses of all tasks meet a condition. */
async function untilStatuses(log: Log, topic: string, holds: (all: TaskStatus[]) => boolean): Promise<void> {
  const tasks = new Map<string, TaskStatus>();
  for await (const { records } of log.tail(topic, { from: 'start', signal: AbortSignal.timeout(PATIENCE_MS) })) {
    while (records.next()) {
      const status = parseStatus(records.bytes.toString('utf8', records.valueStart, records.valueEnd));
      tasks.set(status.task, status);
    }
    if (holds([...tasks.values()])) return;
  }
  throw new Error('the services did not finish in time');
}

benchmark(async ({ scale, includes }) => {
  const cases: [string, () => Promise<Rows>][] = [
    ['long-window', () => longWindow('cluster', scale)],
    ['long-window-embedded', () => longWindow('embedded', scale)],
    ...[4, 16, 32].map((n): [string, () => Promise<Rows>] => [`backfill-${n}`, () => backfill(n, scale)]),
  ];
  const services: Rows = [];
  for (const [name, run] of cases.filter(([name]) => includes(name))) {
    const rows = await run();
    note(`${name}: ${JSON.stringify(rows)}`);
    services.push(...rows.map((row) => ({ case: name, ...row })));
  }
  return { services, targets: [{ longestStepMs: '<= 250', reconcilerPeakMb: '< 500' }] };
});
