// At 50,000 events/s, the time from sending the first event that completes a window to reading its results.
// The standard job plays at five times its speed, so that a window of 10,000 results completes every 12 s.
import { pipelineTopics } from '@tideline/commons';
import type { Log } from '@tideline/messaging';
import { CPU_SHAPE, drainedStats, eventually, type TestTenant } from '@tideline/testing';
import type { WindowResult } from '@tideline/windowing';
import { benchmark, percentile } from '../harness/benchmark';
import { withLog } from '../stream/input-topic';
import { feedLive } from '../stream/live-feed';
import { ALL_SERVICES, withTenant } from '../stream/tideline-runs';
import { BASE_MS, keyOf, steadyWorkload } from '../stream/workload';

const PER_SECOND = 50_000;
const DEVICES = 10_000;
const DELAY_MS = 5000;
const POLLED_DEVICES = [0, 1, 2500, 5000, 9996, 9997, 9998, 9999];

async function watchTopic(
  log: Log,
  topic: string,
  sentAtMs: Map<number, number>,
  signal: AbortSignal,
): Promise<number[]> {
  const latencies: number[] = [];
  for await (const { records } of log.tail(topic, { from: 'start', signal })) {
    const nowMs = performance.now();
    while (records.next()) {
      const result = JSON.parse(records.bytes.toString('utf8', records.valueStart, records.valueEnd)) as WindowResult;
      if (result.status === 'complete') latencies.push(nowMs - (sentAtMs.get(Date.parse(result.windowEnd)) ?? NaN));
    }
  }
  return latencies;
}

async function pollRest(tenant: TestTenant, device: number, endMs: number, sentAtMs: number): Promise<number> {
  const path = `/metrics/devices/${keyOf(device)}?from=${endMs - 1}&to=${endMs}&limit=1`;
  await eventually(async () => (await tenant.query<{ items: WindowResult[] }>(path)).items[0]?.status === 'complete');
  return performance.now() - sentAtMs;
}

benchmark(({ scale }) =>
  withLog((log) =>
    withTenant({}, async (tenant) => {
      await Promise.all(ALL_SERVICES.map((service) => tenant.start(service).ready()));
      const topics = pipelineTopics(tenant.name, 'cpu');
      const windows = Math.ceil(10 * scale);
      const workload = steadyWorkload(DEVICES * (windows * 60 + 20), DEVICES);
      const sentAtMs = new Map<number, number>();
      const polls: Promise<number>[] = [];
      const stop = new AbortController();
      const watching = watchTopic(log, topics.results, sentAtMs, stop.signal);
      let endMs = BASE_MS + CPU_SHAPE.slideMs;
      const { achievedPerSecond } = await feedLive(log, topics.events, workload, PER_SECOND, (timeMs) => {
        if (timeMs < endMs + DELAY_MS) return;
        sentAtMs.set(endMs, performance.now());
        polls.push(...POLLED_DEVICES.map((device) => pollRest(tenant, device, endMs, performance.now())));
        endMs += CPU_SHAPE.slideMs;
      });
      const rest = await Promise.all(polls);
      await drainedStats(tenant, 'cpu', workload.events);
      stop.abort();
      const topic = await watching;
      if (topic.length !== windows * DEVICES || topic.some(Number.isNaN))
        throw new Error(`${topic.length} complete results came`);
      const row = (where: string, latencies: number[], targetMs: number): Record<string, string | number> => {
        const [p50Ms, p99Ms] = [percentile(latencies, 50), percentile(latencies, 99)];
        return { where, samples: latencies.length, p50Ms, p99Ms, targetMs, achievedPerSecond };
      };
      return { latency: [row('topic', topic, 1000), row('REST', rest, 3000)] };
    }),
  ),
);
