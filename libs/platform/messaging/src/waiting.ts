import { setMaxListeners } from 'node:events';

/** Lets one loop sleep until another has news. A ring while nobody waits is lost, so check before waiting. */
export class Bell {
  private readonly waiters = new Set<() => void>();

  readonly ring = (): void => {
    for (const wake of this.waiters) wake();
  };

  /** Resolves on a ring, an abort or the timeout, whichever is first. */
  wait(signal: AbortSignal, timeoutMs?: number): Promise<void> {
    if (signal.aborted) return Promise.resolve();
    return new Promise((resolve) => {
      const wake = (): void => {
        clearTimeout(timer);
        signal.removeEventListener('abort', wake);
        this.waiters.delete(wake);
        resolve();
      };
      const timer = timeoutMs === undefined ? undefined : setTimeout(wake, timeoutMs);
      signal.addEventListener('abort', wake);
      this.waiters.add(wake);
    });
  }
}

const silent = new Bell();

/** A sleep that an abort ends early, without an error. */
export function pause(ms: number, signal: AbortSignal): Promise<void> {
  return silent.wait(signal, ms);
}

/** Waits for the work, but not for longer than `ms`. Its failure is for whoever else holds it to handle. */
export async function atMost(ms: number, work: Promise<unknown>): Promise<void> {
  const settled = new AbortController();
  const settle = (): void => settled.abort();
  work.then(settle, settle);
  await pause(ms, settled.signal);
}

/** A controller that is also aborted with its parents. Aborting it lets go of them, so nothing piles up on a parent. */
export function scopeOf(...parents: (AbortSignal | undefined)[]): AbortController {
  const scope = new AbortController();
  setMaxListeners(0, scope.signal);
  for (const parent of parents) {
    if (parent?.aborted) scope.abort(parent.reason);
    if (!parent || scope.signal.aborted) continue;
    const follow = (): void => scope.abort(parent.reason);
    parent.addEventListener('abort', follow);
    scope.signal.addEventListener('abort', () => parent.removeEventListener('abort', follow));
  }
  return scope;
}

/** Runs the work in a scope that ends with it. */
export async function inScope<T>(parent: AbortSignal, work: (signal: AbortSignal) => Promise<T>): Promise<T> {
  const scope = scopeOf(parent);
  try {
    return await work(scope.signal);
  } finally {
    scope.abort();
  }
}
