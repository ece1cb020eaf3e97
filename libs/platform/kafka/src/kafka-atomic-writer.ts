import type { Logger } from '@tideline/commons';
import type { LogRecord } from '@tideline/messaging';
import { checkRecord, placeOf, scopeOf, TaskOutbox, writeRecord } from '@tideline/messaging/backend';
import { Cluster } from './client/cluster';
import type { KafkaSettings } from './kafka-settings';
import { partitionsOf } from './offsets';
import { Transactions } from './transactions';

/** Writes to several Kafka topics, all or nothing, outside any group. */
export interface AtomicWriter {
  /** Calls must not overlap. After one fails it may or may not have committed: open the writer anew, and look. */
  commit(appends: readonly { topic: string; records: readonly LogRecord[] }[]): Promise<void>;
  close(): void;
}

export async function openKafkaAtomicWriter(
  settings: KafkaSettings,
  transactionalId: string,
  logger: Logger,
): Promise<AtomicWriter> {
  const life = scopeOf();
  const cluster = new Cluster(settings, logger, life.signal);
  const close = (): void => life.abort();
  const closeAndThrow = (error: unknown): never => {
    close();
    throw error;
  };
  const transactions = await Transactions.fence(cluster, transactionalId, life.signal).catch(closeAndThrow);
  let commits = 0;

  return {
    close,
    async commit(appends) {
      const outbox = new TaskOutbox({ bytes: 0 });
      for (const { topic, records } of appends) {
        const { length: partitions } = await cluster.persist(life.signal, () => partitionsOf(cluster, topic));
        records.forEach((record, index) => {
          checkRecord(record, topic, partitions);
          writeRecord(outbox.to(topic, placeOf(record, index, commits, partitions)), record);
        });
      }
      commits++;
      const writes = outbox.take(null);
      if (writes.length > 0) await transactions.commit(writes).catch(closeAndThrow);
    },
  };
}
