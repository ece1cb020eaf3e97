// At 50,000 events/s, the time from sending the first event that completes a window to reading its results, and the
// services' CPU meanwhile. The standard job plays at five times its speed: 10,000 results complete every 12 s.
import { pipelineTopics } from '@tideline/commons';
import type { Log } from '@tideline/messaging';
import { CPU_SHAPE, drainedStats, eventually, type TestTenant } from '@tideline/testing';
import type { WindowResult } from '@tideline/windowing';
import { localCassandra, localKafka } from '../../servers';
import { benchmark, type Cell, percentile } from '../harness/benchmark';
import { cpuSeconds } from '../harness/usage';
import { withLog } from '../stream/input-topic';
import { feedLive } from '../stream/live-feed';
import { ALL_SERVICES, withTenant } from '../stream/tideline-runs';
import { BASE_MS, keyOf, steadyWorkload } from '../stream/workload';

const PER_SECOND = 50_000;
const DEVICES = 10_000;
const DELAY_MS = 5000;
const POLLED_DEVICES = [0, 1, 2500, 5000, 9996, 9997, 9998, 9999];

/** When the event that completes a window was sent, and how long after that each of its results was read. */
interface Completion {
  sentAtMs: number;
  topic: number[];
  rest: Promise<number[]>;
}

async function watchTopic(log: Log, topic: string, byEnd: Map<number, Completion>, signal: AbortSignal): Promise<void> {
  for await (const { records } of log.tail(topic, { from: 'start', signal })) {
    const nowMs = performance.now();
    while (records.next()) {
      const result = JSON.parse(records.bytes.toString('utf8', records.valueStart, records.valueEnd)) as WindowResult;
      if (result.status !== 'complete') continue;
      const completion = byEnd.get(Date.parse(result.windowEnd));
      if (!completion) throw new Error(`the window to ${result.windowEnd} was complete before its time`);
      completion.topic.push(nowMs - completion.sentAtMs);
    }
  }
}

async function pollRest(tenant: TestTenant, device: number, endMs: number, sentAtMs: number): Promise<number> {
  const path = `/metrics/devices/${keyOf(device)}?from=${endMs - 1}&to=${endMs}&limit=1`;
  await eventually(async () => (await tenant.query<{ items: WindowResult[] }>(path)).items[0]?.status === 'complete');
  return performance.now() - sentAtMs;
}

async function rowsOf(windows: string, completions: Completion[]): Promise<Record<string, Cell>[]> {
  if (completions.some(({ topic }) => topic.length !== DEVICES)) throw new Error('not every result came once');
  const topic = completions.flatMap(({ topic }) => topic);
  const rest = (await Promise.all(completions.map(({ rest }) => rest))).flat();
  return Object.entries({ topic, rest }).map(([where, all]) => {
    return { windows, where, samples: all.length, p50Ms: percentile(all, 50), p99Ms: percentile(all, 99) };
  });
}

benchmark(({ scale }) =>
  withLog((log) =>
    withTenant({}, async (tenant) => {
      const services = await Promise.all(ALL_SERVICES.map((service) => tenant.start(service).ready()));
      const names = [...ALL_SERVICES, 'Kafka', 'Cassandra'];
      const cpuNow = (): number[] => [...services, localKafka, localCassandra].map(({ pid }) => cpuSeconds(pid));
      const topics = pipelineTopics(tenant.name, 'cpu');
      const workload = steadyWorkload(DEVICES * ((1 + Math.ceil(10 * scale)) * 60 + 20), DEVICES);
      const byEnd = new Map<number, Completion>();
      const cpuAtCompletions: number[][] = [];
      const stop = new AbortController();
      const watching = watchTopic(log, topics.results, byEnd, stop.signal);
      const { achievedPerSecond } = await feedLive(log, topics.events, workload, PER_SECOND, (timeMs) => {
        const [endMs, sentAtMs] = [BASE_MS + (byEnd.size + 1) * CPU_SHAPE.slideMs, performance.now()];
        if (timeMs < endMs + DELAY_MS) return;
        const rest = Promise.all(POLLED_DEVICES.map((device) => pollRest(tenant, device, endMs, sentAtMs)));
        byEnd.set(endMs, { sentAtMs, topic: [], rest });
        cpuAtCompletions.push(cpuNow());
      });
      await drainedStats(tenant, 'cpu', workload.events);
      stop.abort();
      await watching;

      const [first, ...later] = byEnd.values();
      const seconds = (later[later.length - 1].sentAtMs - first.sentAtMs) / 1000;
      const [before, after] = [cpuAtCompletions[0], cpuAtCompletions[later.length]];
      return {
        latency: [...(await rowsOf('the first after the start', [first])), ...(await rowsOf('the later', later))],
        [`cores used at ${Math.round(achievedPerSecond)} events/s`]: names.map((process, i) => {
          return { process, cores: (after[i] - before[i]) / seconds };
        }),
      };
    }),
  ),
);
