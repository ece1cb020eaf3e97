import type { StepMeter, Steps } from '../steps';
import { FOLD_WORK, MIN_RAW_VALUES, type Tally } from './tally';

/**
 * Values whose tally must fold into its sketch to take them. A fold takes milliseconds, and keys that report at the
 * same rate all need one at the same moment, so these values wait here and are added in steps.
 */
export class PostponedValues {
  private readonly runs = new Map<Tally, Float64Array[]>();

  get isEmpty(): boolean {
    return this.runs.size === 0;
  }

  /** Adds `values[from, to)` to the tally now if that is cheap, and otherwise keeps a copy. The order is kept. */
  offer(tally: Tally, values: Float64Array, from: number, to: number): void {
    const earlier = this.runs.size === 0 ? undefined : this.runs.get(tally);
    if (earlier !== undefined) earlier.push(values.slice(from, to));
    else if (tally.foldsAfter(to - from)) this.runs.set(tally, [values.slice(from, to)]);
    else tally.addAll(values, from, to);
  }

  *add(meter: StepMeter): Steps {
    for (const [tally, runs] of this.runs) {
      for (const run of runs) {
        for (let from = 0; from < run.length; from += MIN_RAW_VALUES) {
          const to = Math.min(run.length, from + MIN_RAW_VALUES);
          const work = tally.foldsAfter(to - from) ? FOLD_WORK : (to - from) / 30;
          tally.addAll(run, from, to);
          if (meter.spend(work)) yield;
        }
      }
      this.runs.delete(tally);
    }
  }
}
