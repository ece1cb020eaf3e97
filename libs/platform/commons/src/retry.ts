import { setTimeout as sleep } from 'node:timers/promises';
import { UnavailableError } from './errors';

export interface RetryPolicy {
  /** The most calls to make, including the first. */
  attempts: number;
  firstDelayMs: number;
  maxDelayMs: number;
  /** By default only an `UnavailableError` is retried. */
  retryable?: (error: unknown) => boolean;
  onRetry?: (error: unknown, attempt: number) => void;
  signal?: AbortSignal;
}

/** Exponential back-off, of which the upper half is random. The first retry is attempt 1. */
export function backoffMs(attempt: number, policy: Pick<RetryPolicy, 'firstDelayMs' | 'maxDelayMs'>): number {
  const ceilingMs = Math.min(policy.maxDelayMs, policy.firstDelayMs * 2 ** (attempt - 1));
  return ceilingMs / 2 + (Math.random() * ceilingMs) / 2;
}

export async function retry<T>(call: () => Promise<T>, policy: RetryPolicy): Promise<T> {
  const retryable = policy.retryable ?? ((error: unknown) => error instanceof UnavailableError);
  for (let attempt = 1; ; attempt++) {
    try {
      return await call();
    } catch (error) {
      if (attempt >= policy.attempts || !retryable(error)) throw error;
      policy.onRetry?.(error, attempt);
      await sleep(backoffMs(attempt, policy), undefined, { signal: policy.signal });
    }
  }
}
