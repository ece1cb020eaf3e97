import { InputError, type Logger, silentLogger } from '@tideline/commons';
import type { AtomicWriter } from './kafka-atomic-writer';
import { readKafkaSettings } from './kafka-settings';

export type { AtomicWriter };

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
