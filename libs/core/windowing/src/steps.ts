/**
 * Work is counted in units of about a microsecond. Counting, unlike a clock, gives the same steps on every run. The
 * limit leaves room for a machine that is several times slower before a step holds the thread for 250 ms.
 */
export const WORK_PER_STEP = 50_000;
const SORT_RUN = 2048;

/** Long work. It yields wherever it can wait for the next step. */
export type Steps<Result = void> = Generator<undefined, Result, undefined>;

/** Counts the work of one step, and says when the step should end. */
export class StepMeter {
  spent = 0;

  /** `isFull` ends a step early, when enough output waits for a commit. */
  constructor(
    public limit: number,
    private readonly isFull: () => boolean = () => false,
  ) {}

  get isOver(): boolean {
    return this.spent >= this.limit || this.isFull();
  }

  /** Returns whether the step is over. */
  spend(work: number): boolean {
    this.spent += work;
    return this.isOver;
  }
}

/** Does all of the work at once, for a caller that shares its thread with nothing. */
export function finishSteps(steps: Steps): void {
  while (!steps.next().done);
}

/** A merge sort, since the built-in sort would hold the thread for seconds with a million keys. */
export function* sortInSteps<T>(items: readonly T[], compare: (a: T, b: T) => number, meter: StepMeter): Steps<T[]> {
  if (items.length <= SORT_RUN) {
    const sorted = items.toSorted(compare);
    if (meter.spend(items.length)) yield;
    return sorted;
  }
  const middle = items.length >>> 1;
  const left = yield* sortInSteps(items.slice(0, middle), compare, meter);
  const right = yield* sortInSteps(items.slice(middle), compare, meter);
  const merged: T[] = [];
  for (let [i, j] = [0, 0]; i < left.length || j < right.length;) {
    const takesLeft = j === right.length || (i < left.length && compare(left[i], right[j]) <= 0);
    if (merged.push(takesLeft ? left[i++] : right[j++]) % SORT_RUN === 0 && meter.spend(SORT_RUN / 4)) yield;
  }
  return merged;
}
