import { createLogger, type Logger } from '@tideline/commons';
import type { Log } from '@tideline/messaging';
import { createLog } from '@tideline/service/log';
import { describeIf, eventually, hasServers, serverEnv } from './servers';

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

/** Deletes a tenant's topics, by default from the shared Kafka. */
export async function dropKafkaTenant(tenant: string, brokers: string = serverEnv.KAFKA_BROKERS): Promise<void> {
  const { Kafka, logLevel } = await import('kafkajs');
  const admin = new Kafka({
    brokers: brokers.split(','),
    connectionTimeout: 10_000,
    logLevel: logLevel.NOTHING,
  }).admin();
  await admin.connect();
  try {
    // Kafka removes a group by itself once the topics of its offsets are gone.
    const topics = (await admin.listTopics()).filter((topic) => topic.startsWith(`${tenant}.`));
    if (topics.length > 0) await admin.deleteTopics({ topics, timeout: 30_000 });
  } finally {
    await admin.disconnect();
  }
}
