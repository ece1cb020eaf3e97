import type { Outbox } from '@tideline/messaging';

/** Saving and committing what a step has changed takes about as long again. */
const STEP_MS = 40;

/** Starts a step of a task. The function that it returns says when the task must return and let others have the thread. */
export function beginStep(outbox: Pick<Outbox, 'full'>): () => boolean {
  const endMs = performance.now() + STEP_MS;
  return () => outbox.full || performance.now() >= endMs;
}

/** Goes on with long work until it is done or must stop, and returns whether any is left. */
export function carryOn(work: Iterator<void>, mustStop: () => boolean): boolean {
  while (!work.next().done) if (mustStop()) return true;
  return false;
}
