import type { Aggregate, WindowingSpec } from '../spec';
import type { Cell } from './cell';
import { RankSelector } from './rank-selector';

/** Works out a pipeline's aggregates over some cells. The fields describe the last call of `compute`. */
export class Figures {
  count = 0;
  /** One for each aggregate; NaN where no event had a value. */
  readonly values: Float64Array;
  private readonly selector = new RankSelector();

  constructor(private readonly spec: WindowingSpec) {
    this.values = new Float64Array(spec.aggregates.length);
  }

  /** Over `cells[from, to)`. */
  compute(cells: readonly Cell[], from: number, to: number): this {
    this.count = 0;
    for (let i = from; i < to; i++) this.count += cells[i].count;
    for (let measure = 0; measure < this.spec.measures.length; measure++) this.computeMeasure(measure, cells, from, to);
    return this;
  }

  private computeMeasure(measure: number, cells: readonly Cell[], from: number, to: number): void {
    const { aggregates, measures } = this.spec;
    let count = 0;
    let sum = 0;
    let min = Infinity;
    let max = -Infinity;
    this.selector.clear();
    for (let i = from; i < to; i++) {
      const tally = cells[i].tallies[measure];
      count += tally.count;
      sum += tally.sum;
      if (tally.min < min) min = tally.min;
      if (tally.max > max) max = tally.max;
      if (measures[measure].keepsValues) this.selector.add(tally);
    }
    for (let i = 0; i < aggregates.length; i++) {
      if (aggregates[i].measure !== measure) continue;
      this.values[i] = count === 0 ? NaN : this.valueOf(aggregates[i], count, sum, min, max);
    }
  }

  private valueOf(aggregate: Aggregate, count: number, sum: number, min: number, max: number): number {
    switch (aggregate.kind) {
      case 'min':
        return min;
      case 'max':
        return max;
      case 'sum':
        return sum;
      case 'mean':
        // Rounding must not put the mean of equal values beside them.
        return min === max ? min : sum / count;
      case 'percentile': {
        // The allowance keeps a whole rank whole when the percent, such as 99.9, has no exact binary form.
        const rank = Math.ceil(((aggregate.percent ?? 50) * count) / 100 - 1e-9);
        if (rank <= 1) return min;
        return rank >= count ? max : this.selector.select(rank, count);
      }
    }
  }
}
