import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { existsSync, mkdtempSync, rmSync } from 'node:fs';
import { type AddressInfo, createServer } from 'node:net';
import { tmpdir } from 'node:os';
import { delimiter, join, resolve } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { messageOf } from '@tideline/commons';

/** Selects the cluster back end, on the servers of `npm run servers -- start`. */
export const serverEnv = {
  KAFKA_BROKERS: '127.0.0.1:9092',
  CASSANDRA_CONTACT_POINTS: '127.0.0.1:9042',
} as const;

type Describe = (name: string, body: () => void) => void;

/** Benchmarks import this library too, so jest's globals are looked up only when a spec calls for them. */
const jestGlobals = globalThis as unknown as {
  describe: Describe & { skip: Describe };
  afterAll(hook: () => void): void;
};

/** A `describe` that is skipped, with the reason in its name, when something it needs is missing. */
export function describeIf(available: boolean, need: string): Describe {
  return (name, body) =>
    available ? jestGlobals.describe(name, body) : jestGlobals.describe.skip(`${name} (needs ${need})`, body);
}

/** False only when `npm test` could not get the servers, and has said so. */
export const hasServers = process.env.TIDELINE_SKIP_SERVERS !== 'true';
export const describeWithServers = describeIf(hasServers, 'Kafka and Cassandra');

export const hasReference = Boolean(process.env.TIDELINE_REFERENCE_DIR);
export const describeWithReference = describeIf(hasReference, 'TIDELINE_REFERENCE_DIR');

/** A path in the reference folder, such as `referencePath('data/taxi')`. Safe to call in a skipped suite. */
export function referencePath(...parts: string[]): string {
  return resolve(process.env.TIDELINE_REFERENCE_DIR ?? '', ...parts);
}

/** Returns the path of the first of these programs that is on the PATH. */
export function findProgram(...names: string[]): string | undefined {
  const folders = (process.env.PATH ?? '').split(delimiter);
  return names.flatMap((name) => folders.map((folder) => join(folder, name))).find(existsSync);
}

export function uniqueTenant(prefix = 'test'): string {
  return `${prefix}-${randomBytes(4).toString('hex')}`;
}

/** Calls `check` until it neither throws nor returns false, and returns its value. On timeout, throws its last error. */
export async function eventually<T>(
  check: () => T | false | Promise<T | false>,
  { timeoutMs = 60_000, intervalMs = 100 }: { timeoutMs?: number; intervalMs?: number } = {},
): Promise<T> {
  const deadlineMs = Date.now() + timeoutMs;
  for (;;) {
    try {
      const value = await check();
      if (value !== false) return value;
      throw new Error(`${check.toString()} returned false`);
    } catch (error) {
      if (Date.now() >= deadlineMs) throw new Error(`After ${timeoutMs} ms: ${messageOf(error)}`, { cause: error });
    }
    await sleep(intervalMs);
  }
}

/**
 * Returns a function that makes empty folders, which are removed after the suite. Call this at the top of a spec or in
 * a `describe`.
 */
export function temporaryFolders(): () => string {
  const folders: string[] = [];
  jestGlobals.afterAll(() => {
    for (const folder of folders) rmSync(folder, { recursive: true, force: true, maxRetries: 3 });
  });
  return () => {
    const folder = mkdtempSync(join(tmpdir(), 'tideline-'));
    folders.push(folder);
    return folder;
  };
}

export async function freePort(): Promise<number> {
  const server = createServer().listen(0, '127.0.0.1');
  await once(server, 'listening');
  const { port } = server.address() as AddressInfo;
  await once(server.close(), 'close');
  return port;
}
