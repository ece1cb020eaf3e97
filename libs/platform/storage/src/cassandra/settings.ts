import type { ConnectionOptions } from 'node:tls';
import { InputError } from '@tideline/commons';
import { tlsSetting } from '@tideline/config';

/** The levels that serve both reads and writes, with their numbers in the protocol. */
const CONSISTENCIES = { ONE: 1, TWO: 2, THREE: 3, QUORUM: 4, ALL: 5, LOCAL_QUORUM: 6, EACH_QUORUM: 7, LOCAL_ONE: 10 };

const DEFAULT_PORT = 9042;

export interface CassandraSettings {
  contactPoints: string[];
  /** The port of the first contact point. The driver learns the other nodes' addresses, but not their ports. */
  port: number;
  localDataCenter?: string;
  consistency: number;
  /** Copies in the local data centre, or in each that is named. */
  replication?: number | Record<string, number>;
  credentials?: { username: string; password: string };
  tls?: ConnectionOptions;
}

export function parseConsistency(text: string, setting: string): number {
  const level = Object.entries(CONSISTENCIES).find(([name]) => name === text.toUpperCase());
  if (level) return level[1];
  throw new InputError(`${setting}: expected one of ${Object.keys(CONSISTENCIES).join(', ')}, not "${text}"`);
}

/** Returns null when the environment names no Cassandra. A variable that is empty counts as unset. */
export function cassandraSettings(env: NodeJS.ProcessEnv): CassandraSettings | null {
  if (!env.CASSANDRA_CONTACT_POINTS?.trim()) return null;
  const contactPoints = env.CASSANDRA_CONTACT_POINTS.split(/[\s,]+/).filter(Boolean);
  if (contactPoints.length === 0 || !contactPoints.every(isAddress)) {
    throw new InputError(`CASSANDRA_CONTACT_POINTS: expected host:port,..., not "${env.CASSANDRA_CONTACT_POINTS}"`);
  }
  const { CASSANDRA_USERNAME: username, CASSANDRA_PASSWORD: password } = env;
  if (!username !== !password) throw new InputError('set both CASSANDRA_USERNAME and CASSANDRA_PASSWORD, or neither');
  return {
    contactPoints,
    port: Number(/:(\d+)$/.exec(contactPoints[0])?.[1] ?? DEFAULT_PORT),
    localDataCenter: env.CASSANDRA_LOCAL_DATACENTER || undefined,
    consistency: parseConsistency(env.CASSANDRA_CONSISTENCY || 'LOCAL_QUORUM', 'CASSANDRA_CONSISTENCY'),
    replication: env.CASSANDRA_REPLICATION ? parseReplication(env.CASSANDRA_REPLICATION) : undefined,
    credentials: username && password ? { username, password } : undefined,
    tls: tlsOptions(env),
  };
}

function isAddress(text: string): boolean {
  const match = /^(?:[\w.-]+|\[[0-9a-f:.]+\])(?::(\d{1,5}))?$/i.exec(text);
  return match !== null && Number(match[1] ?? 0) < 65_536;
}

function parseReplication(text: string): number | Record<string, number> {
  if (/^[1-9]\d?$/.test(text)) return Number(text);
  const entries = text.split(',').map((part): [string, number] => {
    const match = /^\s*([\w.-]+):([1-9]\d?)\s*$/.exec(part);
    if (!match) throw new InputError(`CASSANDRA_REPLICATION: expected 3 or dc1:3,dc2:3, not "${text}"`);
    return [match[1], Number(match[2])];
  });
  return Object.fromEntries(entries);
}

function tlsOptions(env: NodeJS.ProcessEnv): ConnectionOptions | undefined {
  const files = tlsSetting(env, 'CASSANDRA');
  if (!files) return undefined;
  // The driver accepts any certificate unless it is told otherwise.
  return { ...files, servername: env.CASSANDRA_TLS_SERVER_NAME || undefined, rejectUnauthorized: true };
}
