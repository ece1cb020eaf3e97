import type { ConnectionOptions } from 'node:tls';
import { InputError } from '@tideline/commons';
import { integerSetting, tlsSetting } from '@tideline/config';

const MECHANISMS = ['scram-sha-512', 'scram-sha-256', 'plain'];
const ADDRESS = /^(?:\[([0-9a-f:.]+)\]|([^\s:/]+))(?::(\d{1,5}))?$/i;

export interface Address {
  host: string;
  port: number;
}

export interface KafkaSettings {
  brokers: Address[];
  tls: ConnectionOptions | null;
  sasl: { mechanism: string; username: string; password: string } | null;
  /** By default 3, or the number of brokers if that is less. */
  replicationFactor: number | undefined;
  sessionTimeoutMs: number;
}

/** Null unless `KAFKA_BROKERS` is set. */
export function readKafkaSettings(env: NodeJS.ProcessEnv): KafkaSettings | null {
  if (!env.KAFKA_BROKERS?.trim()) return null;
  const brokers = env.KAFKA_BROKERS.split(',').filter((text) => text.trim() !== '');
  if (brokers.length === 0) throw new InputError(`KAFKA_BROKERS takes host:port,..., not "${env.KAFKA_BROKERS}"`);
  return {
    brokers: brokers.map(readAddress),
    tls: tlsSetting(env, 'KAFKA'),
    sasl: readSasl(env),
    replicationFactor: integerSetting(env, 'KAFKA_REPLICATION_FACTOR', 1, 32),
    sessionTimeoutMs: integerSetting(env, 'KAFKA_SESSION_TIMEOUT_MS', 1_000, 300_000) ?? 10_000,
  };
}

export function nameOf({ host, port }: Address): string {
  return host.includes(':') ? `[${host}]:${port}` : `${host}:${port}`;
}

function readAddress(text: string): Address {
  const match = ADDRESS.exec(text.trim());
  const port = Number(match?.[3] ?? 9092);
  if (!match || port < 1 || port > 65_535) throw new InputError(`KAFKA_BROKERS takes host:port,..., not "${text}"`);
  return { host: match[1] ?? match[2], port };
}

function readSasl(env: NodeJS.ProcessEnv): KafkaSettings['sasl'] {
  const { KAFKA_USERNAME: username, KAFKA_PASSWORD: password } = env;
  if (!username && !password) return null;
  if (!username || !password) throw new InputError('KAFKA_USERNAME and KAFKA_PASSWORD must be set together');
  const mechanism = (env.KAFKA_SASL_MECHANISM || MECHANISMS[0]).toLowerCase();
  if (!MECHANISMS.includes(mechanism)) {
    throw new InputError(`KAFKA_SASL_MECHANISM must be one of ${MECHANISMS.join(', ')}, not "${mechanism}"`);
  }
  return { mechanism, username, password };
}
