import type { Logger } from '@tideline/commons';
import type { Backend } from '@tideline/messaging/backend';
import { readKafkaSettings } from './kafka-settings';

/** Returns a function that loads kafkajs and opens the back end, or undefined if `KAFKA_BROKERS` is not set. */
export function kafkaOpener(
  env: NodeJS.ProcessEnv,
  logger: Logger,
  clientId?: string,
): (() => Promise<Backend>) | undefined {
  const settings = readKafkaSettings(env, clientId);
  return settings ? async () => (await import('./kafka-backend')).openKafkaBackend(settings, logger) : undefined;
}
