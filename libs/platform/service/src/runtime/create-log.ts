import { kafkaOpener } from '@tideline/kafka';
import { type Log, logOn, type LogOptions } from '@tideline/messaging';

/** Kafka if `KAFKA_BROKERS` is set, otherwise the embedded log. Neither is loaded until it is first used. */
export function createLog(options: LogOptions): Log {
  return logOn(options, kafkaOpener(options.env, options.logger, options.clientId));
}
