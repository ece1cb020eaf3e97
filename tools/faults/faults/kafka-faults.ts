import { setTimeout as sleep } from 'node:timers/promises';
import { topicConfig } from '@tideline/kafka';
import { readTopic } from '@tideline/testing';
import { type Admin, ConfigResourceTypes, type ITopicMetadata, Kafka, logLevel } from 'kafkajs';
import { setProducerQuota } from '../../servers';
import { until } from '../rig/patience';
import type { Fault, Rig } from '../rig/rig';
import type { WorkerName } from '../rig/worker';

const STATE_TOPICS: Partial<Record<WorkerName, string>> = {
  aggregator: 'cpu.state',
  'taxi-analytics': 'taxi.state',
  'late-event-reconciler': 'cpu.reconciler-state',
};
const QUOTA_BYTES = 1024;
const EAGER_COMPACTION = { 'segment.ms': '1000', 'min.cleanable.dirty.ratio': '0.01', 'delete.retention.ms': '10000' };

/** A new client for each try: one that has met a dead broker does not always recover. */
function administer<T>(rig: Rig, what: string, ask: (admin: Admin) => Promise<T | false>): Promise<T> {
  return until(what, async () => {
    const brokers = rig.servers.brokers.split(',');
    const retry = { retries: brokers.length, initialRetryTime: 50 };
    const admin = new Kafka({ brokers, retry, connectionTimeout: 5_000, logLevel: logLevel.NOTHING }).admin();
    return admin
      .connect()
      .then(() => ask(admin))
      .finally(() => admin.disconnect());
  });
}

/** The tenant's topics, and those whose leaders are the coordinators of groups and transactions. */
async function topicsInUse(rig: Rig, admin: Admin): Promise<ITopicMetadata[]> {
  const { topics } = await admin.fetchTopicMetadata();
  return topics.filter(({ name }) => name.startsWith(`${rig.tenant.name}.`) || name.startsWith('__'));
}

export function restartBroker(how: 'stop' | 'kill'): Fault {
  return {
    name: `${how} a broker and start it again`,
    async cause(rig, random) {
      const { kafkaNodes } = rig.servers;
      const index = Math.floor(random() * kafkaNodes.length);
      const replicasInSync = async (admin: Admin): Promise<number[][]> =>
        (await topicsInUse(rig, admin)).flatMap(({ partitions }) => partitions.map(({ isr }) => isr));
      await sleep(random() * 5_000);
      await kafkaNodes[index][how]();
      await administer(
        rig,
        'the others to take over',
        async (admin) => !(await replicasInSync(admin)).flat().includes(index + 1),
      ).finally(() => kafkaNodes[index].start());
      await administer(rig, 'it to catch up', async (admin) =>
        (await replicasInSync(admin)).every(({ length }) => length === kafkaNodes.length),
      );
    },
  };
}

/** Puts each partition's replicas in a new order. The controller then makes the first of them the leader. */
export const moveLeaders: Fault = {
  name: 'move every partition leader and coordinator',
  async cause(rig) {
    const topics = (await administer(rig, 'the leaders', (admin) => topicsInUse(rig, admin))).map(
      ({ name, partitions }) => ({
        topic: name,
        partitionAssignment: partitions.map(({ partitionId, replicas, leader }) => ({
          partition: partitionId,
          replicas: [...replicas.filter((id) => id !== leader), leader],
        })),
      }),
    );
    await administer(rig, 'the new order', (admin) => admin.alterPartitionReassignments({ topics }));
    await administer(rig, 'the new leaders', async (admin) => {
      const now = new Map((await topicsInUse(rig, admin)).map(({ name, partitions }) => [name, partitions]));
      return topics.every(({ topic, partitionAssignment }) =>
        partitionAssignment.every(({ partition, replicas }) =>
          now.get(topic)?.some(({ partitionId, leader }) => partitionId === partition && leader === replicas[0]),
        ),
      );
    });
  },
};

/** The group is deleted too. Its offsets would tell the restore to skip the oldest, most compacted part of the topic. */
export function restoreCompacted(name: WorkerName): Fault {
  return {
    name: `restore ${name} from a compacted state topic, without its group`,
    async cause(rig) {
      const worker = rig.worker(name);
      const topic = `${rig.tenant.name}.${STATE_TOPICS[name]}`;
      const firstOffsets = async (): Promise<Map<number, number>> =>
        new Map((await readTopic(rig.log, topic)).reverse().map(({ partition, offset }) => [partition, offset]));
      await worker.atWork(worker.replicas[0]);
      const before = await until('some state', async () => {
        const offsets = await firstOffsets();
        return offsets.size > 0 && offsets;
      });
      const config = topicConfig({ name: topic, partitions: 1, kind: 'compacted' }, rig.servers.kafkaNodes.length);
      const configEntries = Object.entries({ ...config, ...EAGER_COMPACTION }).map(([name, value]) => ({
        name,
        value,
      }));
      const resources = [{ type: ConfigResourceTypes.TOPIC, name: topic, configEntries }];
      await administer(rig, 'the new settings', (admin) => admin.alterConfigs({ validateOnly: false, resources }));
      await until('the cleaner to remove records', async () => {
        const after = await firstOffsets();
        return [...before].every(([partition, offset]) => Number(after.get(partition)) > offset);
      });

      for (const replica of [...worker.replicas]) await worker.remove(replica, 'SIGKILL');
      await administer(rig, 'the group to be deleted', (admin) => admin.deleteGroups([worker.group]));
      await worker.atWork(await worker.add());
    },
  };
}

/** The quota is below what the aggregator writes, so it has to commit while Kafka holds it back. */
export const throttleProducer: Fault = {
  name: 'throttle the aggregator with a quota',
  async cause(rig) {
    const worker = rig.worker('aggregator');
    const setQuota = (bytes: number | null): Promise<void> =>
      until('the quota to change', () =>
        setProducerQuota(rig.servers.brokers, `tideline.${rig.tenant.name}.aggregator`, bytes),
      );
    const position = async (): Promise<string> =>
      JSON.stringify(await administer(rig, 'its offsets', (admin) => admin.fetchOffsets({ groupId: worker.group })));
    await setQuota(QUOTA_BYTES);
    try {
      await until('it to name the quota', () =>
        worker.processes.some(({ stderr }) => stderr.includes('over its quota')),
      );
      const before = await position();
      await until('a commit under the quota', async () => (await position()) !== before);
    } finally {
      await setQuota(null);
    }
  },
};
