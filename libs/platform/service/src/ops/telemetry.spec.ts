import { once } from 'node:events';
import type { AddressInfo } from 'node:net';
import { metrics, trace } from '@opentelemetry/api';
import { Health } from './health';
import { createOpsServer } from './ops-server';
import { startSdk } from './telemetry';

const telemetry = startSdk('aggregator', 'acme');
const health = new Health();
const server = createOpsServer(health, telemetry.scrape);
beforeAll(() => once(server.listen(0, '127.0.0.1'), 'listening'));
afterAll(() => Promise.all([once(server.close(), 'close'), telemetry.stop()]));

const get = (path: string) => fetch(`http://127.0.0.1:${(server.address() as AddressInfo).port}${path}`);

it('exports a gauge only while it is observed, and a counter in total', async () => {
  let partitions = [0, 1];
  const meter = metrics.getMeter('test');
  const counter = meter.createCounter('sample_events');
  meter.createObservableGauge('sample_lag').addCallback((result) => {
    for (const partition of partitions) result.observe(7, { partition });
  });
  const scrape = async () => {
    counter.add(2);
    return (await (await get('/metrics')).text()).split('\n').filter((line) => line.startsWith('sample_'));
  };
  expect(await scrape()).toHaveLength(3);
  partitions = [1];
  expect(await scrape()).toEqual(['sample_events_total{tenant="acme"} 4', 'sample_lag{partition="1",tenant="acme"} 7']);
});

it('makes no spans unless an exporter is named', () => {
  expect(trace.isSpanContextValid(trace.getTracer('test').startSpan('work').spanContext())).toBe(false);
});

it('tells waiting from dead, and says why', async () => {
  const state = { dead: null as string | null, waitingFor: 'Kafka at k:9092' as string | null };
  health.watch(() => state);
  const statuses = async () => [
    (await get('/healthz')).status,
    (await get('/readyz')).status,
    (await get('/readyz?once')).status,
  ];
  expect(await statuses()).toEqual([200, 503, 503]);
  expect(await (await get('/readyz')).json()).toEqual({ status: 'waiting', waitingFor: ['Kafka at k:9092'] });
  state.waitingFor = null;
  expect(await statuses()).toEqual([200, 200, 200]);
  state.waitingFor = 'Cassandra';
  expect(await statuses()).toEqual([200, 503, 200]);
  state.dead = 'a task is stuck';
  expect(await statuses()).toEqual([503, 503, 200]);
  expect(await (await get('/healthz')).json()).toEqual({ status: 'dead', dead: ['a task is stuck'] });
});
