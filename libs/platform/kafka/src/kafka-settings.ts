import { InputError } from '@tideline/commons';
import { integerSetting, type TlsFiles, tlsSetting } from '@tideline/config';
import { readSasl, type SaslSettings } from './login/sasl-settings';

const COMPRESSIONS = ['none', 'gzip', 'snappy', 'lz4', 'zstd'] as const;
const ADDRESS = /^(?:\[([0-9a-f:.]+)\]|([^\s:/]+))(?::(\d{1,5}))?$/i;

export interface Address {
  host: string;
  port: number;
}

export interface KafkaSettings {
  brokers: Address[];
  /** Returns the certificates as they are on the disk now. It is null without TLS. */
  tls: (() => TlsFiles) | null;
  sasl: SaslSettings | null;
  clientId: string;
  compression: (typeof COMPRESSIONS)[number];
  /** By default 3, or the number of brokers if that is less. */
  replicationFactor: number | undefined;
  sessionTimeoutMs: number;
}

/** Null unless `KAFKA_BROKERS` is set. */
export function readKafkaSettings(env: NodeJS.ProcessEnv, clientId = 'tideline'): KafkaSettings | null {
  if (!env.KAFKA_BROKERS?.trim()) return null;
  const brokers = env.KAFKA_BROKERS.split(',').filter((text) => text.trim() !== '');
  if (brokers.length === 0) throw new InputError(`KAFKA_BROKERS takes host:port,..., not "${env.KAFKA_BROKERS}"`);
  const tls = readTls(env);
  return {
    brokers: brokers.map(readAddress),
    tls,
    sasl: readSasl(env, tls !== null),
    clientId: env.KAFKA_CLIENT_ID || clientId,
    compression: readCompression(env),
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

function readCompression(env: NodeJS.ProcessEnv): KafkaSettings['compression'] {
  const wanted = (env.KAFKA_COMPRESSION || 'none').toLowerCase();
  const compression = COMPRESSIONS.find((name) => name === wanted);
  if (compression) return compression;
  throw new InputError(`KAFKA_COMPRESSION must be one of ${COMPRESSIONS.join(', ')}, not "${env.KAFKA_COMPRESSION}"`);
}

/** The files are read for each new connection, so that rotated certificates need no restart. */
function readTls(env: NodeJS.ProcessEnv): KafkaSettings['tls'] {
  const first = tlsSetting(env, 'KAFKA');
  if (first === null) return null;
  let files = first;
  return () => {
    try {
      files = tlsSetting(env, 'KAFKA') ?? files;
    } catch {
      // A file can be missing for a moment while it is replaced. The last ones that were read still serve.
    }
    return files;
  };
}
