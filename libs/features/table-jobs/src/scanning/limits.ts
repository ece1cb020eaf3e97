import { setTimeout as sleep } from 'node:timers/promises';

/** Runs a limited number of calls at once, in order of arrival. The callers must limit how many are waiting. */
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

/** Limits work to a steady rate. Idle time is not saved up for a later burst. */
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
