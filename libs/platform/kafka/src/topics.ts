import type { TopicSpec } from '@tideline/messaging';
import type { Cluster } from './client/cluster';
import { refusal } from './client/kafka-errors';
import { listOffsets } from './offsets';
import type { TopicChecks } from './topic-checks';
import { CONTROLLER_TIMEOUT_MS, TopicCreation } from './topic-creation';

const UNKNOWN_TOPIC = 3;

/** Looks before it creates, so that a user whose topics an operator makes needs no right to create any. */
export async function ensureTopics(cluster: Cluster, checks: TopicChecks, specs: readonly TopicSpec[]): Promise<void> {
  const unique = [...new Map(specs.map((spec) => [spec.name, spec])).values()];
  await cluster.persist(cluster.signal, async () => {
    const layouts = await Promise.all(unique.map(({ name }) => cluster.layout(name, 0)));
    const missing = unique.filter((_, index) => layouts[index].leaders === null);
    if (missing.length > 0) await new TopicCreation(cluster, layouts).create(missing);
  });
  await Promise.all(unique.map(({ name }) => untilUsable(cluster, name, 1)));
  // New topics are checked too, since they take the cluster's defaults for what Tideline does not set.
  await checks.check(unique);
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
