import type { RateLimitSettings } from '@tideline/config';

const DEFAULT_BURST_SECONDS = 2;

/** A token bucket. */
export class RateLimit {
  private readonly perMs: number;
  private readonly burst: number;
  private tokens: number;
  private filledAtMs = 0;

  constructor({ requestsPerSecond, burst }: RateLimitSettings) {
    this.perMs = requestsPerSecond / 1000;
    this.burst = burst ?? Math.max(1, requestsPerSecond * DEFAULT_BURST_SECONDS);
    this.tokens = this.burst;
  }

  /** Returns zero if the request may go ahead, and otherwise the time to wait. */
  take(nowMs: number): number {
    this.tokens = Math.min(this.burst, this.tokens + (nowMs - this.filledAtMs) * this.perMs);
    this.filledAtMs = nowMs;
    if (this.tokens < 1) return (1 - this.tokens) / this.perMs;
    this.tokens -= 1;
    return 0;
  }
}
