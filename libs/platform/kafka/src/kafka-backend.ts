import type { Logger } from '@tideline/commons';
import { type Backend, loadDecompress, scopeOf } from '@tideline/messaging/backend';
import { Cluster } from './client/cluster';
import { GroupMember } from './group-member';
import type { KafkaSettings } from './kafka-settings';
import { fetchGroupOffsets, listOffsets } from './offsets';
import { PartitionSource } from './partition-source';
import { TopicChecks } from './topic-checks';
import { TopicProducer } from './topic-producer';
import { ensureTopics, growTopic } from './topics';
import { Transactions } from './transactions';

/** A lookup gives up early, so that its caller soon learns which server is down. */
const LOOKUP_PATIENCE_MS = 5_000;

export async function openKafkaBackend(settings: KafkaSettings, logger: Logger): Promise<Backend> {
  const decompress = await loadDecompress();
  const life = scopeOf();
  const cluster = new Cluster(settings, logger, life.signal);
  const checks = new TopicChecks(cluster);
  const producers = new Map<string, TopicProducer>();

  return {
    ensureTopics: (topics) => ensureTopics(cluster, checks, topics),
    checkTopics: (topics) => checks.check(topics),
    topicId: (topic) => cluster.persist(life.signal, () => cluster.topicId(topic, 0)),
    batchLimit: (topic) => checks.batchLimit(topic),
    isThrottled: () => cluster.quota.isTight,
    growTopic: (topic, partitions) => growTopic(cluster, topic, partitions),
    offsets: (topic, edge) => listOffsets(cluster, topic, edge),
    committed: (group, topic) => fetchGroupOffsets(cluster, group, topic),
    openSource: (topic, partition, signal, bookmark) =>
      new PartitionSource(cluster, { topic, partition, bookmark }, decompress, signal),
    join: (group, partitionCounts, listener) => new GroupMember(cluster, group, partitionCounts, listener),
    close: async () => life.abort(),

    async fence({ group: groupId }, partition, signal) {
      const transactions = await Transactions.fence(cluster, `${groupId}.${partition}`, signal);
      return { commit: (writes, offsets) => transactions.commit(writes, { groupId, partition, offsets }) };
    },

    partitionCount(topic, maxAgeMs = 0) {
      // The cache is not trusted when it says that a topic is missing.
      const count = async (): Promise<number | null> =>
        ((await cluster.layout(topic, maxAgeMs)).leaders ?? (await cluster.layout(topic, 0)).leaders)?.length ?? null;
      return cluster.persist(life.signal, count, Date.now() + LOOKUP_PATIENCE_MS);
    },

    members: (group) =>
      cluster.persist(life.signal, async () => {
        const coordinator = await cluster.coordinator('group', group);
        const { groups } = await cluster.shared.request(coordinator, `the group ${group}`, (broker) =>
          broker.describeGroups({ groupIds: [group] }),
        );
        return groups[0].members.length;
      }),

    append(topic, writes, deadlineMs) {
      const producer = producers.get(topic) ?? new TopicProducer(cluster);
      producers.set(topic, producer);
      return producer.send(writes, deadlineMs);
    },
  };
}
