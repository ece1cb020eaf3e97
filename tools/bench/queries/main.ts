// The time of `top` and `windows` while 50,000 events/s come in. Cases for --only: 1000, 100000 (devices).
import { fork } from 'node:child_process';
import { once } from 'node:events';
import { join } from 'node:path';
import { pipelineTopics } from '@tideline/commons';
import type { Log } from '@tideline/messaging';
import { drainedStats, type TestTenant } from '@tideline/testing';
import { benchmark, note, percentile } from '../harness/benchmark';
import { withLog } from '../stream/input-topic';
import { feedLive } from '../stream/live-feed';
import { ALL_SERVICES, withTenant } from '../stream/tideline-runs';
import { steadyWorkload } from '../stream/workload';

const PER_SECOND = 50_000;
const HISTORY_MINUTES = 6;
const ROUTES = ['top', 'windows', 'fields'] as const;

type Round = Record<(typeof ROUTES)[number], number>;

async function timeQueries(log: Log, tenant: TestTenant, devices: number, seconds: number): Promise<Round[]> {
  const { events } = pipelineTopics(tenant.name, 'cpu');
  const history = steadyWorkload(devices * HISTORY_MINUTES, devices, 60_000);
  await feedLive(log, events, history, PER_SECOND);
  await drainedStats(tenant, 'cpu', history.events, 600_000);

  const asker = fork(join(__dirname, 'ask.mjs'), [tenant.queryUrl, `${devices}`, `${seconds}`], { execArgv: [] });
  const failed = once(asker, 'close').then(([code]) => Promise.reject(new Error(`the queries ended with ${code}`)));
  const message = (): Promise<unknown[]> => Promise.race([once(asker, 'message'), failed]);
  await message();
  // Event time runs as the clock does, so that a window completes once a minute whatever the number of devices.
  const live = steadyWorkload(PER_SECOND * seconds, devices, (devices * 1000) / PER_SECOND);
  const timeOf = (i: number): number => live.timeOf(i) + HISTORY_MINUTES * 60_000;
  const [[rounds], fed] = await Promise.all([message(), feedLive(log, events, { ...live, timeOf }, PER_SECOND)]);
  note(`${devices} devices: ${Math.round(fed.achievedPerSecond)} events/s`);
  return rounds as Round[];
}

benchmark(async ({ scale, includes }) => {
  const rows = [];
  for (const devices of [1000, 100_000].filter((devices) => includes(`${devices}`))) {
    const rounds = await withLog((log) =>
      withTenant({}, async (tenant) => {
        await Promise.all(ALL_SERVICES.map((service) => tenant.start(service).ready()));
        return timeQueries(log, tenant, devices, Math.ceil(120 * scale));
      }),
    );
    for (const route of ROUTES) {
      const all = rounds.map((round) => round[route]);
      const [p50Ms, p99Ms, maxMs] = [50, 99, 100].map((percent) => percentile(all, percent));
      rows.push({ route, devices, samples: all.length, p50Ms, p99Ms, maxMs });
    }
  }
  return { queries: rows };
});
