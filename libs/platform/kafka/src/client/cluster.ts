import { backoffMs, type Logger } from '@tideline/commons';
import { pause } from '@tideline/messaging/backend';
import type Broker from 'kafkajs/src/broker/index.js';
import { type Address, type KafkaSettings, nameOf } from '../kafka-settings';
import { MessageLimits } from './message-limits';
import { Connections } from './connections';
import { ConnectionLostError, isRefusal, isTransient, refusal } from './kafka-errors';
import type { PatchedPool } from './patched-pool';
import { Quota } from './quota';
import { requestTopicId } from './topic-id';

const UNKNOWN_TOPIC = 3;
const LEADER_NOT_AVAILABLE = 5;
const COORDINATOR_TYPES = { group: 0, transaction: 1 };
const LOOKUP_TIMEOUT_MS = 5_000;
/** The first delays are short, because a transaction that follows another is normally refused for a few milliseconds. */
const RETRY = { firstDelayMs: 4, maxDelayMs: 1_000 };
const PATIENCE_MS = 20_000;
const WARN_EVERY_MS = 10_000;

export interface TopicLayout {
  brokers: Address[];
  controller: Address;
  /** The leader of each partition, or null while it has none. The list is null if the topic does not exist. */
  leaders: (Address | null)[] | null;
  /** How many replicas the topic's first partition has, or 0 if the topic does not exist. */
  replicas: number;
}

/** Looks up and caches leaders and coordinators, and holds the one policy for retries. */
export class Cluster {
  /** The connections for short requests that belong to no task. */
  readonly shared: Connections;
  readonly quota: Quota;
  readonly messageLimits = new MessageLimits();

  private readonly known = new Map<string, { askedAtMs: number; answer: Promise<unknown> }>();
  private readonly warnedAtMs = new Map<string, number>();
  private candidates: Address[];

  constructor(
    readonly settings: KafkaSettings,
    readonly logger: Logger,
    readonly signal: AbortSignal,
  ) {
    this.shared = new Connections(settings, signal);
    this.quota = new Quota(settings.clientId, (message) => this.warn(message));
    this.candidates = [...settings.brokers];
  }

  layout(topic: string, maxAgeMs = Infinity): Promise<TopicLayout> {
    return this.remembered(`topic ${topic}`, maxAgeMs, async () => {
      const metadata = await this.askAny(`the topic ${topic}`, (broker) => broker.metadata([topic]));
      const nodes = new Map(metadata.brokers.map(({ nodeId, host, port }) => [nodeId, { host, port }]));
      const brokers = [...nodes.values()];
      this.learn(brokers);
      const controller = nodes.get(metadata.controllerId) ?? this.candidates[0];
      const [{ topicErrorCode, partitionMetadata }] = metadata.topicMetadata;
      if (topicErrorCode === UNKNOWN_TOPIC) return { brokers, controller, leaders: null, replicas: 0 };
      if (topicErrorCode !== 0) throw refusal(topicErrorCode, `Kafka, on the topic ${topic}`);
      const partitions = partitionMetadata.toSorted((a, b) => a.partitionId - b.partitionId);
      const leaders = partitions.map(({ leader }) => nodes.get(leader) ?? null);
      return { brokers, controller, leaders, replicas: partitions[0]?.replicas.length ?? 0 };
    });
  }

  topicId(topic: string, maxAgeMs: number): Promise<string | null> {
    return this.remembered(`id ${topic}`, maxAgeMs, () =>
      this.askAny(`the topic ${topic}`, (broker) => requestTopicId(broker, topic)),
    );
  }

  async leader(topic: string, partition: number): Promise<Address> {
    const leader = (await this.layout(topic)).leaders?.[partition];
    if (leader) return leader;
    throw refusal(
      leader === null ? LEADER_NOT_AVAILABLE : UNKNOWN_TOPIC,
      `Kafka, on partition ${partition} of ${topic}`,
    );
  }

  coordinator(type: keyof typeof COORDINATOR_TYPES, id: string): Promise<Address> {
    return this.remembered(`${type} ${id}`, Infinity, async () => {
      const request = { groupId: id, coordinatorType: COORDINATOR_TYPES[type] };
      const { coordinator } = await this.askAny(`the ${type} ${id}`, (broker) => broker.findGroupCoordinator(request));
      return { host: coordinator.host, port: coordinator.port };
    });
  }

  /** Asks the broker that answered last, and after it the others. */
  async askAny<T>(subject: string, send: (broker: Broker<PatchedPool>) => Promise<T>): Promise<T> {
    for (let left = this.candidates.length; ; left--) {
      const [address] = this.candidates;
      try {
        return await this.shared.request(address, subject, send, LOOKUP_TIMEOUT_MS);
      } catch (error) {
        if (!(error instanceof ConnectionLostError)) throw error;
        if (this.candidates[0] === address) this.candidates = [...this.candidates.slice(1), address];
        if (left <= 1) throw error;
      }
    }
  }

  /** Repeats an attempt that is safe to repeat, with leaders and coordinators looked up anew, until the deadline. */
  async persist<T>(signal: AbortSignal, attempt: () => Promise<T>, deadlineMs = Date.now() + PATIENCE_MS): Promise<T> {
    for (let failures = 1; ; failures++) {
      try {
        return await attempt();
      } catch (error) {
        if (!isTransient(error) || signal.aborted) throw error;
        if (!isRefusal(error, 'CONCURRENT_TRANSACTIONS')) this.known.clear();
        if (error instanceof ConnectionLostError && failures > 1) this.warn(`${error.message}. Trying again`);
        if (Date.now() >= deadlineMs) throw error;
        await pause(backoffMs(failures, RETRY), signal);
      }
    }
  }

  /** Returns the cached response under this key if it is young enough. Any failure that is retried empties the cache. */
  remembered<T>(key: string, maxAgeMs: number, ask: () => Promise<T>): Promise<T> {
    const entry = this.known.get(key);
    if (entry && Date.now() - entry.askedAtMs < maxAgeMs) return entry.answer as Promise<T>;
    const answer = ask();
    this.known.set(key, { askedAtMs: Date.now(), answer });
    answer.catch(() => this.known.get(key)?.answer === answer && this.known.delete(key));
    return answer;
  }

  private learn(brokers: readonly Address[]): void {
    const all = [this.candidates[0], ...brokers, ...this.settings.brokers];
    this.candidates = [...new Map(all.map((address) => [nameOf(address), address])).values()];
  }

  /** Every task meets the same outage, and one line is enough for all. */
  private warn(message: string): void {
    if (Date.now() - (this.warnedAtMs.get(message) ?? 0) < WARN_EVERY_MS) return;
    if (this.warnedAtMs.size > 100) this.warnedAtMs.clear();
    this.warnedAtMs.set(message, Date.now());
    this.logger.warn(message);
  }
}
