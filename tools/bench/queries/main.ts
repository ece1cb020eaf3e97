// The time of `top` and `windows`, one request after another, while 50,000 events/s come in.
import { setTimeout as sleep } from 'node:timers/promises';
import { pipelineTopics, seededRandom } from '@tideline/commons';
import type { Log } from '@tideline/messaging';
import { drainedStats, type TestTenant } from '@tideline/testing';
import { benchmark, note, percentile } from '../harness/benchmark';
import { withLog } from '../stream/input-topic';
import { feedLive } from '../stream/live-feed';
import { ALL_SERVICES, withTenant } from '../stream/tideline-runs';
import { keyOf, steadyWorkload } from '../stream/workload';

const PER_SECOND = 50_000;
const HISTORY_MINUTES = 6;
const WARM_UP_REQUESTS = 1000;
const PAUSE_MS = 20;

async function timeQueries(
  log: Log,
  tenant: TestTenant,
  devices: number,
  seconds: number,
): Promise<Record<string, number[]>> {
  const { events } = pipelineTopics(tenant.name, 'cpu');
  const history = steadyWorkload(devices * HISTORY_MINUTES, devices, 60_000);
  await feedLive(log, events, history, PER_SECOND);
  await drainedStats(tenant, 'cpu', history.events, 600_000);
  const random = seededRandom(1);
  const paths = {
    top: () => '/metrics/top/10',
    windows: () => `/metrics/devices/${keyOf(Math.floor(random() * devices))}`,
  };
  const time = async (path: string): Promise<number> => {
    const startMs = performance.now();
    const { items } = await tenant.query<{ items: unknown[] }>(path);
    if (items.length < 10) throw new Error(`${path} answered ${items.length} items`);
    return performance.now() - startMs;
  };
  for (let i = 0; i < WARM_UP_REQUESTS; i++) await time(i % 2 === 0 ? paths.top() : paths.windows());

  const live = steadyWorkload(PER_SECOND * seconds, devices, (devices * 1000) / PER_SECOND);
  let feeding = true;
  const fed = feedLive(log, events, { ...live, timeOf: (i) => live.timeOf(i) + HISTORY_MINUTES * 60_000 }, PER_SECOND);
  void fed.finally(() => (feeding = false));
  const times = { top: [] as number[], windows: [] as number[] };
  while (feeding) {
    times.top.push(await time(paths.top()));
    times.windows.push(await time(paths.windows()));
    await sleep(PAUSE_MS);
  }
  note(`${devices} devices: ${Math.round((await fed).achievedPerSecond)} events/s`);
  return times;
}

benchmark(async ({ scale }) => {
  const rows = [];
  for (const devices of [1000, 100_000]) {
    const times = await withLog((log) =>
      withTenant({}, async (tenant) => {
        await Promise.all(ALL_SERVICES.map((service) => tenant.start(service).ready()));
        return timeQueries(log, tenant, devices, Math.ceil(120 * scale));
      }),
    );
    for (const [route, all] of Object.entries(times)) {
      rows.push({ route, devices, samples: all.length, p50Ms: percentile(all, 50), p99Ms: percentile(all, 99) });
    }
  }
  return { queries: rows };
});
