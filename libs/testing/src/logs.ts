import { createLogger, type Logger } from '@tideline/commons';
import type { Log } from '@tideline/messaging';
import { createLog } from '@tideline/service/log';
import type { Admin } from 'kafkajs';
import { describeIf, eventually, hasServers, serverEnv } from './servers';

const TOPIC_RESOURCE = 2;

export interface LogBackend {
  name: 'embedded' | 'kafka';
  /** The environment that selects it. */
  env: NodeJS.ProcessEnv;
}

export const embeddedLog: LogBackend = { name: 'embedded', env: {} };
export const kafkaLog: LogBackend = { name: 'kafka', env: { KAFKA_BROKERS: serverEnv.KAFKA_BROKERS } };

/** The same suite once for each back end. */
export function describeOnEachLog(name: string, body: (backend: LogBackend) => void): void {
  for (const backend of [embeddedLog, kafkaLog]) {
    describeIf(backend === embeddedLog || hasServers, 'Kafka')(`${name} (${backend.name})`, () => body(backend));
  }
}

/** It logs nothing unless `TIDELINE_LOG_LEVEL` is set. The caller closes it. */
export function openLog({ env }: Pick<LogBackend, 'env'>, dataDir: string, logger?: Logger): Log {
  return createLog({
    env,
    dataDir,
    logger: logger ?? createLogger({}, { TIDELINE_LOG_LEVEL: 'silent', ...process.env }),
  });
}

export interface TextRecord {
  partition: number;
  offset: number;
  key: string | null;
  value: string | null;
}

/** Every committed record, by partition and then by offset. */
export async function readTopic(log: Log, topic: string): Promise<TextRecord[]> {
  const all: TextRecord[] = [];
  for await (const { partition, records } of log.tail(topic, { from: 'start', untilEnd: true })) {
    const text = (start: number, end: number): string | null =>
      start < 0 ? null : records.bytes.toString('utf8', start, end);
    while (records.next()) {
      const key = text(records.keyStart, records.keyEnd);
      all.push({ partition, offset: records.offset, key, value: text(records.valueStart, records.valueEnd) });
    }
  }
  return all.sort((a, b) => a.partition - b.partition);
}

/** Waits until the group has committed all of these topics. */
export async function drained(log: Log, group: string, ...topics: string[]): Promise<void> {
  await eventually(async () => {
    for (const topic of topics) {
      const lag = await log.lag(group, topic);
      if (lag.some(Boolean)) throw new Error(`${group} lags on ${topic} by ${lag.join(', ')}`);
    }
  });
}

/** Runs `use` with a new admin client, by default on the shared Kafka. A client fails for good once its topic is gone. */
export async function withKafkaAdmin<T>(
  use: (admin: Admin) => Promise<T>,
  brokers: string = serverEnv.KAFKA_BROKERS,
): Promise<T> {
  const { Kafka, logLevel } = await import('kafkajs');
  const admin = new Kafka({
    brokers: brokers.split(','),
    connectionTimeout: 10_000,
    logLevel: logLevel.NOTHING,
  }).admin();
  await admin.connect();
  return use(admin).finally(() => admin.disconnect());
}

/** Deletes the topics that `matches` picks, and waits until they are gone. */
export async function dropKafkaTopics(matches: (topic: string) => boolean, brokers?: string): Promise<void> {
  const list = async (admin: Admin): Promise<string[]> => (await admin.listTopics()).filter(matches);
  await withKafkaAdmin(async (admin) => {
    const topics = await list(admin);
    if (topics.length > 0) await admin.deleteTopics({ topics, timeout: 30_000 });
  }, brokers);
  await eventually(async () => (await withKafkaAdmin(list, brokers)).length === 0);
}

/** Deletes a tenant's topics. Kafka removes a group by itself once the topics of its offsets are gone. */
export function dropKafkaTenant(tenant: string, brokers?: string): Promise<void> {
  return dropKafkaTopics((topic) => topic.startsWith(`${tenant}.`), brokers);
}

/** Creates a topic as an operator would, with these settings and otherwise Kafka's defaults. It replaces an existing one. */
export async function makeKafkaTopic(
  topic: string,
  {
    partitions = 1,
    config = {},
    brokers,
  }: { partitions?: number; config?: Record<string, string>; brokers?: string } = {},
): Promise<void> {
  await dropKafkaTopics((name) => name === topic, brokers);
  const configEntries = Object.entries(config).map(([name, value]) => ({ name, value }));
  const topics = [{ topic, numPartitions: partitions, configEntries }];
  await withKafkaAdmin((admin) => admin.createTopics({ topics, waitForLeaders: false }), brokers);
  await eventually(() => withKafkaAdmin((admin) => admin.fetchTopicOffsets(topic), brokers));
}

/** Replaces all settings of a topic, and waits until the broker has them. */
export async function configureKafkaTopic(
  name: string,
  config: Record<string, string>,
  brokers?: string,
): Promise<void> {
  const configEntries = Object.entries(config).map(([name, value]) => ({ name, value }));
  const resources = [{ type: TOPIC_RESOURCE, name, configEntries }];
  await withKafkaAdmin((admin) => admin.alterConfigs({ validateOnly: false, resources }), brokers);
  await eventually(async () => {
    const present = await kafkaTopicConfig(name, brokers);
    return configEntries.every(({ name, value }) => present[name] === value);
  });
}

export async function kafkaTopicConfig(name: string, brokers?: string): Promise<Record<string, string>> {
  const request = { includeSynonyms: false, resources: [{ type: TOPIC_RESOURCE, name }] };
  const { resources } = await withKafkaAdmin((admin) => admin.describeConfigs(request), brokers);
  return Object.fromEntries(resources[0].configEntries.map(({ configName, configValue }) => [configName, configValue]));
}
