import { setTimeout as sleep } from 'node:timers/promises';
import { until } from '../rig/patience';
import type { Fault, Rig } from '../rig/rig';

const OUTAGE_MS = 60_000;
const MAX_RESIDENT_BYTES = 400e6;

async function queryStatus({ tenant }: Rig): Promise<number> {
  const response = await fetch(`${tenant.queryUrl}/v1/pipelines/cpu/windows?key=device-1`);
  await response.arrayBuffer();
  return response.status;
}

/** While its lag grows, a service must stay alive and small, and say why it is not ready. */
async function checkWaiting(rig: Rig, name: 'ingestion-daas' | 'late-event-reconciler'): Promise<void> {
  await until(`${name} to say that it waits for Cassandra`, async () => {
    const url = await rig.worker(name).replicas[0].process.url('ops');
    const get = (path: string): Promise<Response> => fetch(url + path, { signal: AbortSignal.timeout(5_000) });
    const [health, readiness, metrics] = await Promise.all([get('/healthz'), get('/readyz'), get('/metrics')]);
    const waitingFor = await readiness.text();
    const residentBytes = Number(/^tideline_process_resident_bytes\S* (\d+)/m.exec(await metrics.text())?.[1]);
    if (!health.ok) throw new Error(`It counts as dead: ${await health.text()}`);
    if (readiness.ok || !waitingFor.includes('Cassandra')) throw new Error(`Its readiness is ${waitingFor}`);
    if (!(residentBytes < MAX_RESIDENT_BYTES)) throw new Error(`It holds ${residentBytes} bytes`);
  });
}

export const stopCassandra: Fault = {
  name: 'stop Cassandra for a minute',
  async cause(rig, random) {
    const [node] = rig.servers.cassandraNodes;
    const lag = async (): Promise<number> =>
      (await rig.log.lag(rig.worker('ingestion-daas').group, `${rig.tenant.name}.cpu.results`)).reduce((a, b) => a + b);
    await sleep(random() * 5_000);
    await node.stop();
    try {
      const outage = sleep(OUTAGE_MS);
      await until('the query API to answer 503', async () => (await queryStatus(rig)) === 503);
      const earlyLag = await lag();
      await outage;
      await checkWaiting(rig, 'ingestion-daas');
      await checkWaiting(rig, 'late-event-reconciler');
      if ((await lag()) <= earlyLag) throw new Error('No lag built up: the aggregator should have gone on');
    } finally {
      await node.start();
    }
    await until('the query API to recover', async () => (await queryStatus(rig)) === 200);
  },
};

export const killCassandraNode: Fault = {
  name: 'kill one Cassandra node of three',
  async cause(rig, random) {
    const { cassandraNodes } = rig.servers;
    const node = cassandraNodes[Math.floor(random() * cassandraNodes.length)];
    const { group } = rig.worker('ingestion-daas');
    await sleep(random() * 5_000);
    await node.kill();
    try {
      // The other two must carry the whole load: reads, and the storing of windows that began after the kill.
      const from = new Date(rig.stream.timeMs + 10 * 60_000).toISOString();
      await until(`${group} to store new windows`, async () => {
        const { items } = await rig.tenant.query<{ items: unknown[] }>(
          `/v1/pipelines/cpu/windows?key=device-1&from=${from}`,
        );
        return items.length > 0;
      });
    } finally {
      await node.start();
    }
  },
};
