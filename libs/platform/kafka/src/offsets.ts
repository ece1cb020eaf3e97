import { type GroupOffset, type InputOffset, missingTopic } from '@tideline/messaging/backend';
import type { ByTopic } from 'kafkajs/src/broker/index.js';
import type { Cluster } from './client/cluster';
import { READ_COMMITTED, READ_UNCOMMITTED } from './client/raw-fetch';
import { nameOf } from './kafka-settings';

const EDGES = {
  start: { timestamp: -2, isolationLevel: READ_UNCOMMITTED },
  stableEnd: { timestamp: -1, isolationLevel: READ_COMMITTED },
  end: { timestamp: -1, isolationLevel: READ_UNCOMMITTED },
};

export function offsetsByTopic(partition: number, offsets: readonly InputOffset[]): ByTopic<GroupOffset> {
  return offsets.map(({ topic, offset, metadata }) => ({ topic, partitions: [{ partition, offset, metadata }] }));
}

/** Returns the start, stable end or end offset of every partition. */
export function listOffsets(cluster: Cluster, topic: string, edge: keyof typeof EDGES): Promise<number[]> {
  const { timestamp, isolationLevel } = EDGES[edge];
  return cluster.persist(cluster.signal, async () => {
    const partitions = await partitionsOf(cluster, topic);
    const leaders = await Promise.all(partitions.map((partition) => cluster.leader(topic, partition)));
    const offsets = partitions.map(() => 0);
    for (const [name, leader] of new Map(leaders.map((leader) => [nameOf(leader), leader]))) {
      const led = partitions.filter((partition) => nameOf(leaders[partition]) === name);
      const topics = [{ topic, partitions: led.map((partition) => ({ partition, timestamp })) }];
      const { responses } = await cluster.shared.request(leader, `the topic ${topic}`, (broker) =>
        broker.listOffsets({ isolationLevel, topics }),
      );
      for (const { partition, offset } of responses[0].partitions) offsets[partition] = Number(offset);
    }
    return offsets;
  });
}

export function fetchGroupOffsets(cluster: Cluster, groupId: string, topic: string): Promise<(GroupOffset | null)[]> {
  return cluster.persist(cluster.signal, async () => {
    const partitions = await partitionsOf(cluster, topic);
    const topics = [{ topic, partitions: partitions.map((partition) => ({ partition })) }];
    const { responses } = await cluster.shared.request(
      await cluster.coordinator('group', groupId),
      `the group ${groupId}`,
      (broker) => broker.offsetFetch({ groupId, topics }),
    );
    const offsets = partitions.map((): GroupOffset | null => null);
    for (const { partition, offset, metadata } of responses[0].partitions) {
      if (Number(offset) >= 0) offsets[partition] = { offset: Number(offset), metadata: metadata ?? '' };
    }
    return offsets;
  });
}

export async function partitionsOf(cluster: Cluster, topic: string): Promise<number[]> {
  const { leaders } = await cluster.layout(topic, 0);
  if (!leaders) throw missingTopic(topic);
  return [...leaders.keys()];
}
