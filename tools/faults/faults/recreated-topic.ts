import { drainedStats, freePort, makeKafkaTopic, TestTenant } from '@tideline/testing';
import { batchAnswer } from '../checking/batch-answer';
import { cpuWindowDifferences } from '../checking/check';
import { within } from '../rig/patience';
import type { Fault, Rig } from '../rig/rig';
import { PARTITIONS } from '../stream/known-stream';

/** This fault ends the tenant, so it comes after the comparison. Its remedy must then give the batch answer again. */
export const recreateEvents: Fault = {
  name: 'create the events topic again, and follow the remedy',
  async cause(rig) {
    const { tenant, stream, servers } = rig;
    const events = `${tenant.name}.cpu`;
    const refusals = rig.worker('aggregator').replicas.map(({ process }) => process.exited);
    await makeKafkaTopic(events, { partitions: PARTITIONS, brokers: servers.brokers });
    // With every event sent again, the new topic is about as long as the old one was.
    await rig.log.append(
      events,
      stream.sent.cpu.map((value) => ({ key: null, value })),
    );
    // One replica's refusal passes its partitions to the others, which must refuse as well.
    const outcomes = await within('the aggregator to stop', Promise.all(refusals));
    outcomes.push(await tenant.start('aggregator').finish(), await tenant.run(['migrate']));
    for (const { code, stderr } of outcomes) {
      if (code === 1 && stderr.includes('created again') && stderr.includes(`topics: { events: ${events} }`)) continue;
      throw new Error(`It should have refused, with a remedy, but ended with ${code}: ${stderr.slice(-500)}`);
    }
    await requireBatchAnswer(rig, tenant);

    const config = { pipelines: { cpu: { topics: { events } } } };
    const env = { KAFKA_BROKERS: servers.brokers, CASSANDRA_CONTACT_POINTS: servers.contactPoints };
    const successor = new TestTenant({ backEnd: 'cluster', config, env }, { query: await freePort(), ingestion: 0 });
    try {
      await successor.run(['migrate'], { timeoutMs: 300_000 });
      await successor.start('up').ready();
      await drainedStats(successor, 'cpu', stream.sent.cpu.length);
      await requireBatchAnswer(rig, successor);
    } finally {
      await successor.destroy();
      await rig.dropData(successor.name);
    }
  },
};

async function requireBatchAnswer({ stream }: Rig, tenant: TestTenant): Promise<void> {
  const [difference] = await cpuWindowDifferences(tenant, batchAnswer(stream.sent));
  if (difference) throw new Error(`The windows of ${tenant.name} are not the batch answer: ${difference}`);
}
