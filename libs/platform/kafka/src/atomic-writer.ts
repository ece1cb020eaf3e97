import { InputError, type Logger, silentLogger } from '@tideline/commons';
import type { LogRecord } from '@tideline/messaging';
import { readKafkaSettings } from './kafka-settings';

/** Writes to several Kafka topics, all or nothing, outside any group. */
export interface AtomicWriter {
  /** Calls must not overlap. After one fails it may or may not have committed: open the writer anew, and look. */
  commit(appends: readonly { topic: string; records: readonly LogRecord[] }[]): Promise<void>;
  close(): void;
}

/** Fences the id's previous holder. Once it resolves, that holder's last transaction has ended. */
export async function openAtomicWriter(
  env: NodeJS.ProcessEnv,
  transactionalId: string,
  logger: Logger = silentLogger,
): Promise<AtomicWriter> {
  const settings = readKafkaSettings(env);
  if (!settings) throw new InputError('Writing to Kafka needs KAFKA_BROKERS');
  return (await import('./kafka-atomic-writer')).openKafkaAtomicWriter(settings, transactionalId, logger);
}
