import type { TopicSpec } from '@tideline/messaging';
import type { Cluster } from './client/cluster';
import { refusal } from './client/kafka-errors';
import { listOffsets } from './offsets';
import { topicConfig } from './topic-config';

const UNKNOWN_TOPIC = 3;
const TOPIC_ALREADY_EXISTS = 36;
const CONTROLLER_TIMEOUT_MS = 10_000;

/** Looks before it creates, so that a user whose topics an operator makes needs no right to create any. */
export async function ensureTopics(cluster: Cluster, specs: readonly TopicSpec[]): Promise<void> {
  const unique = [...new Map(specs.map((spec) => [spec.name, spec])).values()];
  await cluster.persist(cluster.signal, async () => {
    const layouts = await Promise.all(unique.map(({ name }) => cluster.layout(name, 0)));
    const missing = unique.filter((_, index) => layouts[index].leaders === null);
    if (missing.length === 0) return;
    const [{ brokers, controller }] = layouts;
    const replicationFactor = cluster.settings.replicationFactor ?? Math.min(3, brokers.length);
    const topics = missing.map((spec) => ({
      topic: spec.name,
      numPartitions: spec.partitions,
      replicationFactor,
      configEntries: Object.entries(topicConfig(spec, replicationFactor)).map(([name, value]) => ({ name, value })),
    }));
    const { topicErrors } = await cluster.shared.request(controller, 'new topics', (broker) =>
      broker.createTopics({ topics, timeout: CONTROLLER_TIMEOUT_MS }),
    );
    for (const { topic, errorCode, errorMessage } of topicErrors) {
      if (errorCode === 0 || errorCode === TOPIC_ALREADY_EXISTS) continue;
      throw refusal(errorCode, `Kafka did not create the topic ${topic}${errorMessage ? ` (${errorMessage})` : ''}`);
    }
  });
  await Promise.all(unique.map(({ name }) => untilUsable(cluster, name, 1)));
}

export async function growTopic(cluster: Cluster, topic: string, count: number): Promise<void> {
  await cluster.persist(cluster.signal, async () => {
    const { controller, leaders } = await cluster.layout(topic, 0);
    if (leaders?.length === count) return;
    await cluster.shared.request(controller, `the topic ${topic}`, (broker) =>
      broker.createPartitions({ topicPartitions: [{ topic, count }], timeout: CONTROLLER_TIMEOUT_MS }),
    );
  });
  await untilUsable(cluster, topic, count);
}

/** Brokers learn of new partitions a little after the controller has answered. */
async function untilUsable(cluster: Cluster, topic: string, partitions: number): Promise<void> {
  await cluster.persist(cluster.signal, async () => {
    const { leaders } = await cluster.layout(topic, 0);
    if ((leaders?.length ?? 0) < partitions) throw refusal(UNKNOWN_TOPIC, `Kafka, on the new topic ${topic}`);
  });
  await listOffsets(cluster, topic, 'end');
}
