import { setTimeout as sleep } from 'node:timers/promises';
import { messageOf } from '@tideline/commons';
import { eventually } from '@tideline/testing';

/** One lane's wait may have to outlast another lane's outage, on a busy machine. */
const PATIENCE_MS = 240_000;

export async function within<T>(what: string, work: Promise<T>): Promise<T> {
  const done = new AbortController();
  const late = sleep(PATIENCE_MS, undefined, { signal: done.signal }).then(() => {
    throw new Error(`Waited in vain for ${what}`);
  });
  return Promise.race([work, late]).finally(() => done.abort());
}

export function until<T>(what: string, check: () => T | false | Promise<T | false>): Promise<T> {
  return eventually(check, { timeoutMs: PATIENCE_MS, intervalMs: 300 }).catch((cause: unknown) => {
    throw new Error(`Waited in vain for ${what}. ${messageOf(cause)}`, { cause });
  });
}
