import { UnavailableError } from '@tideline/commons';
import type { TopicSpec } from '@tideline/messaging';
import type { Cluster, TopicLayout } from './client/cluster';
import { refusal } from './client/kafka-errors';
import { CREATE_TOPICS } from './client/patched-pool';
import { topicConfig } from './topic-config';

export const CONTROLLER_TIMEOUT_MS = 10_000;
const TOPIC_ALREADY_EXISTS = 36;
const INVALID_REPLICATION_FACTOR = 38;
/** The codes of INVALID_CONFIG and POLICY_VIOLATION. */
const REFUSED_SETTING = [40, 44];
const CLUSTER_DEFAULT = -1;
const WANTED_REPLICAS = 3;
/** These say what a topic is for. Tideline works without any other setting. */
const NEEDED_SETTINGS = ['cleanup.policy', 'retention.ms'];

interface NewTopic {
  spec: TopicSpec;
  replicas: number;
  config: Record<string, string>;
}

/** Creates topics with as much replication and tuning as the cluster allows, and logs what they got. */
export class TopicCreation {
  /** @param layouts Those of all the topics that were asked for, whether they exist or not. */
  constructor(
    private readonly cluster: Cluster,
    private readonly layouts: readonly TopicLayout[],
  ) {}

  async create(specs: readonly TopicSpec[]): Promise<void> {
    const { logger, settings } = this.cluster;
    const replicas = settings.replicationFactor ?? (await this.chooseReplicas(specs[0]));
    const topics = specs.map((spec) => ({ spec, replicas, config: topicConfig(spec, replicas) }));
    const dropped = new Set<string>();
    for (const [index, first] of (await this.request(topics, false)).entries()) {
      const topic = topics[index];
      const isRefused = REFUSED_SETTING.includes(first.errorCode);
      const [outcome] = isRefused ? await this.request([await this.withoutRefused(topic, dropped)], false) : [first];
      if (outcome.errorCode === 0 || outcome.errorCode === TOPIC_ALREADY_EXISTS) continue;
      const reason = outcome.errorMessage ? ` (${outcome.errorMessage})` : '';
      throw refusal(outcome.errorCode, `Kafka did not create the topic ${topic.spec.name}${reason}`);
    }
    if (dropped.size > 0)
      logger.warn(`Kafka refuses ${[...dropped].join(', ')}, so the new topics have its defaults instead`);
    const names = specs.map(({ name }) => name);
    const isLowered = settings.replicationFactor === undefined && replicas < WANTED_REPLICAS;
    const why = isLowered ? ', since the cluster has no more brokers' : '';
    logger.info(
      { topics: names, replicas },
      `Created ${names.join(', ')} with a replication factor of ${replicas}${why}`,
    );
  }

  /**
   * The brokers that are up do not show the cluster's size, so the controller is asked what it would accept. A cluster
   * that cannot now give its own default, or what the other topics have, is waited for.
   */
  private async chooseReplicas(spec: TopicSpec): Promise<number> {
    const [{ brokers }] = this.layouts;
    const accepts = async (replicas: number): Promise<boolean> =>
      (await this.request([{ spec, replicas, config: {} }], true))[0].errorCode !== INVALID_REPLICATION_FACTOR;
    let replicas = WANTED_REPLICAS;
    while (replicas > brokers.length && !(await accepts(replicas))) replicas--;
    if (replicas === WANTED_REPLICAS) return replicas;
    const hasDefault = await this.cluster.askAny(
      'its versions',
      async ({ versions }) => (versions[CREATE_TOPICS.apiKey]?.maxVersion ?? 0) >= CREATE_TOPICS.apiVersion,
    );
    const isShort =
      this.layouts.some((layout) => layout.replicas > replicas) || (hasDefault && !(await accepts(CLUSTER_DEFAULT)));
    if (!isShort) return replicas;
    throw new UnavailableError(
      `Kafka can give new topics a replication factor of only ${replicas} now, which is less than its default or than ` +
        'other topics have. Start the missing brokers, or set KAFKA_REPLICATION_FACTOR',
    );
  }

  /** Tries each optional setting by itself, and adds the names of those that are refused to `dropped`. */
  private async withoutRefused(topic: NewTopic, dropped: Set<string>): Promise<NewTopic> {
    const entries = Object.entries(topic.config);
    let config = Object.fromEntries(entries.filter(([name]) => NEEDED_SETTINGS.includes(name)));
    for (const [name, value] of entries.filter(([name]) => !(name in config) && !dropped.has(name))) {
      const tried = { ...config, [name]: value };
      const [{ errorCode }] = await this.request([{ ...topic, config: tried }], true);
      if (REFUSED_SETTING.includes(errorCode)) dropped.add(name);
      else config = tried;
    }
    return { ...topic, config };
  }

  /** Returns the controller's verdict on each topic, in their order. */
  private async request(
    wanted: readonly NewTopic[],
    validateOnly: boolean,
  ): Promise<{ errorCode: number; errorMessage: string | null }[]> {
    const topics = wanted.map(({ spec, replicas, config }) => ({
      topic: spec.name,
      numPartitions: spec.partitions,
      replicationFactor: replicas,
      configEntries: Object.entries(config).map(([name, value]) => ({ name, value })),
    }));
    const { topicErrors } = await this.cluster.shared.request(this.layouts[0].controller, 'new topics', (broker) =>
      broker.createTopics({ topics, validateOnly, timeout: CONTROLLER_TIMEOUT_MS }),
    );
    return topics.flatMap(({ topic }) => topicErrors.filter((outcome) => outcome.topic === topic));
  }
}
