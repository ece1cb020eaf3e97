import { setImmediate } from 'node:timers/promises';

/** Work that calls `shareThread` holds the thread for about this long at a time. */
const SLICE_MS = 20;

let lastInLine: Promise<void> = Promise.resolve();
let turnBeganMs = 0;

/**
 * Waits for a turn of the event loop that no other caller has. With a plain `setImmediate`, the steps of all waiting
 * tasks would run back to back, and timers and sockets would wait for the sum of them.
 */
export function nextTurn(): Promise<void> {
  return (lastInLine = lastInLine.then(async () => {
    await setImmediate();
    turnBeganMs = performance.now();
  }));
}

/** Await this often in a long loop. It costs next to nothing until the current turn has lasted a while. */
export function shareThread(): Promise<void> | undefined {
  return performance.now() - turnBeganMs < SLICE_MS ? undefined : nextTurn();
}
