import { AccessError, DAY_MS, formatDuration, InputError, messageOf } from '@tideline/commons';
import type { TopicSpec } from '@tideline/messaging';
import type { Cluster } from './client/cluster';
import { isTransient } from './client/kafka-errors';

const TOPIC_RESOURCE = 2;
const SETTINGS_MAX_AGE_MS = 60_000;
/** Tideline's own records, such as the pieces of a state value, stay below this size. */
const SMALLEST_SAFE_LIMIT = 250_000;
const SHORTEST_SAFE_TOMBSTONE_MS = 600_000;

const NAMES = [
  'cleanup.policy',
  'retention.ms',
  'retention.bytes',
  'delete.retention.ms',
  'max.message.bytes',
  'min.insync.replicas',
  'unclean.leader.election.enable',
] as const;

type Settings = Partial<Record<(typeof NAMES)[number], string>>;
type Purpose = Omit<TopicSpec, 'partitions'>;

/** Compares the settings of existing topics with what Tideline relies on. It logs each warning once. */
export class TopicChecks {
  private readonly warned = new Set<string>();

  constructor(private readonly cluster: Cluster) {}

  async check(topics: readonly Purpose[]): Promise<void> {
    const { cluster } = this;
    const refusals: string[] = [];
    for (const topic of topics) {
      const settings = await this.settingsOf(topic.name, 0);
      const { replicas, brokers } = await cluster.persist(cluster.signal, () => cluster.layout(topic.name));
      refusals.push(...losses(topic, settings).map((loss) => `The topic ${topic.name} ${loss}`));
      const wanted = cluster.settings.replicationFactor ?? Math.min(3, brokers.length);
      for (const risk of [...cleanupRisks(topic, settings), ...brokerRisks(settings, replicas, wanted)]) {
        this.warnOnce(`${topic.name} ${risk}`, `The topic ${topic.name} ${risk}`);
      }
    }
    if (refusals.length > 0) throw new InputError(refusals.join('. '));
  }

  /** Returns the topic's max.message.bytes, or what refusals have shown of it if that cannot be read. */
  async batchLimit(topic: string): Promise<number> {
    const settings = await this.settingsOf(topic, SETTINGS_MAX_AGE_MS);
    return Math.min(Number(settings['max.message.bytes'] ?? Infinity), this.cluster.messageLimits.of(topic).maxBytes);
  }

  /** Returns no settings if the broker will not show them, which is no reason to stop. */
  private settingsOf(name: string, maxAgeMs: number): Promise<Settings> {
    const { cluster } = this;
    const resources = [{ type: TOPIC_RESOURCE, name, configNames: [...NAMES] }];
    const ask = async (): Promise<Settings> => {
      try {
        const response = await cluster.askAny(`the settings of ${name}`, (broker) =>
          broker.describeConfigs({ resources }),
        );
        return Object.fromEntries(
          response.resources[0].configEntries.map((entry) => [entry.configName, entry.configValue]),
        );
      } catch (error) {
        if (isTransient(error)) throw error;
        const cause = error instanceof AccessError ? 'Grant DescribeConfigs on the topics' : messageOf(error);
        this.warnOnce(
          'unreadable',
          `The settings of topics such as ${name} cannot be read, so nothing checks that they keep their data. ${cause}`,
        );
        return {};
      }
    };
    return cluster.persist(cluster.signal, () => cluster.remembered(`settings ${name}`, maxAgeMs, ask));
  }

  private warnOnce(key: string, message: string): void {
    if (!this.warned.has(key)) this.cluster.logger.warn(message);
    this.warned.add(key);
  }
}

/** Describes the settings that are sure to lose data. */
function losses({ kind, lossless }: Purpose, settings: Settings): string[] {
  const policy = settings['cleanup.policy'] ?? '';
  const isBounded = (['retention.ms', 'retention.bytes'] as const).some((name) => Number(settings[name] ?? 0) >= 0);
  if (kind === 'compacted' && policy.includes('delete') && isBounded) {
    return [
      `has cleanup.policy=${policy}, so Kafka would delete state that is still in use. Set cleanup.policy=compact`,
    ];
  }
  if (lossless && policy.includes('compact')) {
    return [`has cleanup.policy=${policy}, but every one of its records is needed. Set cleanup.policy=delete`];
  }
  return [];
}

/** Describes how Kafka's removal of old records might lose data. */
function cleanupRisks({ kind, retentionMs = DAY_MS }: Purpose, settings: Settings): string[] {
  const isCompacted = settings['cleanup.policy']?.includes('compact');
  const numberOf = (name: keyof Settings): number => Number(settings[name] ?? -1);
  const isBelow = (name: keyof Settings, least: number): boolean => numberOf(name) >= 0 && numberOf(name) < least;
  const risks =
    kind === 'compacted'
      ? [
          isCompacted === false && 'is not compacted, so it grows without end. Set cleanup.policy=compact',
          isBelow('delete.retention.ms', SHORTEST_SAFE_TOMBSTONE_MS) &&
            'drops deletions so soon that a slow restore could bring deleted state back. Set delete.retention.ms=3600000',
        ]
      : [
          isCompacted &&
            'is compacted, so Kafka keeps only the last record of each key. Events or results that have not been read, ' +
              'as during a restart, can vanish unnoticed, and records without a key are refused. Set cleanup.policy=delete',
          isBelow('retention.ms', Math.min(retentionMs, DAY_MS)) &&
            `keeps records for only ${formatDuration(numberOf('retention.ms'))}, so a longer outage loses some. Raise retention.ms`,
          numberOf('retention.bytes') >= 0 &&
            `keeps only ${numberOf('retention.bytes')} bytes a partition, so a larger backlog loses records. Set retention.bytes=-1`,
        ];
  return risks.filter((risk) => typeof risk === 'string');
}

/** Describes how a broker's failure or its limit on messages might lose data or stop a service. */
function brokerRisks(settings: Settings, replicas: number, wantedReplicas: number): string[] {
  return [
    replicas > 0 &&
      replicas < wantedReplicas &&
      `has a replication factor of ${replicas}, so a broker's failure can lose records. Reassign it to ${wantedReplicas} replicas`,
    replicas >= 3 &&
      settings['min.insync.replicas'] === '1' &&
      'acknowledges records that only one broker has. Set min.insync.replicas=2',
    settings['unclean.leader.election.enable'] === 'true' &&
      'may elect a leader that lacks acknowledged records. Set unclean.leader.election.enable=false',
    Number(settings['max.message.bytes']) < SMALLEST_SAFE_LIMIT &&
      'takes such small messages that a large record may be refused. Set max.message.bytes to 262144 or more',
  ].filter((risk) => typeof risk === 'string');
}
