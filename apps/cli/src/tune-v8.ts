import { setFlagsFromString } from 'node:v8';

/** V8 reads each of these when it next compiles or collects, so they can be set in a running process. */
const FLAGS = {
  // An event passes through a dozen small functions, and at V8's own limits half of them stay calls.
  'max-inlined-bytecode-size': 1000,
  'max-inlined-bytecode-size-cumulative': 3000,
  // On a large machine V8 would let the heap grow to four times what is live before it collects.
  'heap-growing-percent': 50,
  // Waking helper threads costs more CPU than a young collection of a few milliseconds.
  'parallel-scavenge': false,
};

/** A flag that Node was started with is left as it is. */
export function tuneV8(): void {
  const given = process.execArgv.map((flag) => flag.replaceAll('_', '-').replace(/^--(no-)?|=.*/g, ''));
  for (const [name, value] of Object.entries(FLAGS)) {
    if (!given.includes(name)) setFlagsFromString(value === false ? `--no-${name}` : `--${name}=${value}`);
  }
}
