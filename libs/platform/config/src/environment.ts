import { readFileSync } from 'node:fs';
import { InputError, messageOf } from '@tideline/commons';

/** A whole number from the environment, or undefined if the variable is unset or empty. */
export function integerSetting(env: NodeJS.ProcessEnv, name: string, min: number, max: number): number | undefined {
  const text = env[name]?.trim();
  if (!text) return undefined;
  const value = Number(text);
  if (!Number.isInteger(value) || value < min || value > max) {
    throw new InputError(`${name} must be a whole number from ${min} to ${max}, not "${text}"`);
  }
  return value;
}

export type TlsFiles = Partial<Record<'ca' | 'cert' | 'key', Buffer>>;

/** What `SERVER_TLS` and `SERVER_TLS_*_FILE` say, or null for no TLS. Unless it is `false`, a file switches it on. */
export function tlsSetting(env: NodeJS.ProcessEnv, server: 'KAFKA' | 'CASSANDRA'): TlsFiles | null {
  const name = `${server}_TLS`;
  const wanted = env[name]?.toLowerCase() || undefined;
  if (wanted === 'false') return null;
  if (wanted !== undefined && wanted !== 'true')
    throw new InputError(`${name} must be true or false, not "${env[name]}"`);
  const [ca, cert, key] = ['CA', 'CERT', 'KEY'].map((kind) => fileSetting(env, `${name}_${kind}_FILE`));
  if (!cert !== !key) throw new InputError(`${name}_CERT_FILE and ${name}_KEY_FILE must be set together`);
  return wanted || ca || cert ? { ca, cert, key } : null;
}

function fileSetting(env: NodeJS.ProcessEnv, name: string): Buffer | undefined {
  const path = env[name];
  try {
    return path ? readFileSync(path) : undefined;
  } catch (error) {
    throw new InputError(`${name} cannot be read: ${messageOf(error)}`);
  }
}
