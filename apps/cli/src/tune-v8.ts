import { setFlagsFromString } from 'node:v8';

// V8 reads each of these flags when it next compiles or collects, so they can be set in a running process.

export function tuneV8(): void {
  // An event passes through a dozen small functions, and at V8's own limits half of them stay calls.
  setFlag('max-inlined-bytecode-size', 1000);
  setFlag('max-inlined-bytecode-size-cumulative', 3000);
  // Waking helper threads costs more CPU than a young collection of a few milliseconds.
  setFlag('parallel-scavenge', false);
}

/**
 * Call this in a process whose heap is mostly open windows, which V8 would otherwise let grow to four times what is
 * live. Do not call it in a busy process with a small heap, which would then spend a third of its CPU on collecting.
 * The reconciler lies between the two: with 100 percent, a backfill takes a third less memory and no more CPU.
 */
export function limitHeapGrowth(percent = 40): void {
  setFlag('heap-growing-percent', percent);
}

/** A flag that Node was started with is left as it is. */
function setFlag(name: string, value: number | false): void {
  const given = process.execArgv.map((flag) => flag.replaceAll('_', '-').replace(/^--(no-)?|=.*/g, ''));
  if (!given.includes(name)) setFlagsFromString(value === false ? `--no-${name}` : `--${name}=${value}`);
}
