import { setTimeout as sleep } from 'node:timers/promises';

/** Runs at most so many calls at once, in the order that they came. Its callers bound how many may wait. */
export class Limiter {
  private readonly waiting: (() => void)[] = [];

  constructor(private free: number) {}

  async run<T>(call: () => Promise<T>): Promise<T> {
    if (this.free > 0) this.free--;
    else await new Promise<void>((resolve) => this.waiting.push(resolve));
    try {
      return await call();
    } finally {
      const next = this.waiting.shift();
      if (next) next();
      else this.free++;
    }
  }
}

/** Spaces work out to a rate. Time that went unused is not saved up for a burst. */
export class Pacer {
  private freeAtMs = 0;

  constructor(private readonly perSecond = Infinity) {}

  /** Waits until `count` more are within the rate. */
  async take(count: number, signal: AbortSignal): Promise<void> {
    const nowMs = performance.now();
    this.freeAtMs = Math.max(this.freeAtMs, nowMs) + (count / this.perSecond) * 1000;
    if (this.freeAtMs > nowMs) await sleep(this.freeAtMs - nowMs, undefined, { signal });
  }
}
