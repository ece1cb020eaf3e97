import { setTimeout as sleep } from 'node:timers/promises';
import { backoffMs, type RetryPolicy, UnavailableError } from '@tideline/commons';
import { type BatchWriter, ItemError, type Prepared } from './batch-writer';

export type DeliveryPolicy = Omit<RetryPolicy, 'retryable'>;

/**
 * Writes one batch until each item is stored or has finally failed, and returns the failures by key.
 * Only calls that store nothing use up attempts, so a throttled store that makes progress is never given up.
 */
export async function deliver<Write extends Prepared>(
  writer: Pick<BatchWriter<unknown, Write>, 'write'>,
  batch: readonly Write[],
  policy: DeliveryPolicy,
): Promise<Map<string, unknown>> {
  let left = batch;
  const failing = (error: unknown): Map<string, unknown> => new Map(left.map(({ key }) => [key, error]));

  for (let fruitless = 0, retries = 1; !policy.signal?.aborted; retries++) {
    let problem: unknown;
    try {
      const unprocessed = new Set(await writer.write(left));
      if (unprocessed.size === 0) return new Map();
      fruitless = unprocessed.size < left.length ? 0 : fruitless + 1;
      left = left.filter(({ key }) => unprocessed.has(key));
      problem = new ItemError(`left unprocessed ${fruitless} times in a row`);
    } catch (error) {
      if (error instanceof ItemError && left.length > 1) return deliverHalves(writer, left, policy);
      if (!(error instanceof UnavailableError)) return failing(error);
      fruitless++;
      problem = error;
    }
    if (fruitless >= policy.attempts) return failing(problem);
    policy.onRetry?.(problem, retries);
    await sleep(backoffMs(retries, policy), undefined, { signal: policy.signal }).catch(() => {});
  }
  return failing(policy.signal?.reason);
}

/** Finds the items that spoil a call, and stores the rest. */
async function deliverHalves<Write extends Prepared>(
  writer: Pick<BatchWriter<unknown, Write>, 'write'>,
  batch: readonly Write[],
  policy: DeliveryPolicy,
): Promise<Map<string, unknown>> {
  const middle = batch.length >> 1;
  const first = await deliver(writer, batch.slice(0, middle), policy);
  return new Map([...first, ...(await deliver(writer, batch.slice(middle), policy))]);
}
