import type { AggregateKind, MeasureSummary } from '../aggregates/aggregate-kind';
import { AGGREGATE_KINDS } from '../aggregates/aggregate-kinds';
import type { WindowingSpec } from '../spec';
import type { Cell } from './cell';
import { ExactSum } from './exact-sum';
import { RankSelector } from './rank-selector';

/** One measure's tallies in some cells, taken together without merging their values. */
class CellsSummary extends ExactSum implements MeasureSummary {
  count = 0;
  min = Infinity;
  max = -Infinity;
  private readonly selector = new RankSelector();

  get mean(): number {
    return this.dividedBy(this.count);
  }

  gather(measure: number, keepsValues: boolean, cells: readonly Cell[], from: number, to: number): void {
    let count = 0;
    let min = Infinity;
    let max = -Infinity;
    this.clearSum();
    this.selector.clear();
    for (let i = from; i < to; i++) {
      const tally = cells[i].tallies[measure];
      count += tally.count;
      this.addSum(tally);
      if (tally.min < min) min = tally.min;
      if (tally.max > max) max = tally.max;
      if (keepsValues) this.selector.add(tally);
    }
    this.count = count;
    this.min = min;
    this.max = max;
  }

  valueAt(rank: number): number {
    return this.selector.select(rank, this.count);
  }
}

/** Works out a pipeline's aggregates over some cells. The fields describe the last call of `compute`. */
export class Figures {
  count = 0;
  /** One for each aggregate; NaN where no event had a value. */
  readonly values: Float64Array;
  private readonly kinds: AggregateKind[];
  private readonly summary = new CellsSummary();

  constructor(private readonly spec: WindowingSpec) {
    this.values = new Float64Array(spec.aggregates.length);
    this.kinds = spec.aggregates.map(({ kind }) => AGGREGATE_KINDS[kind]);
  }

  /** Computes the figures of `cells[from, to)`. */
  compute(cells: readonly Cell[], from: number, to: number): this {
    const { aggregates, measures } = this.spec;
    const { summary, kinds } = this;
    this.count = 0;
    for (let i = from; i < to; i++) this.count += cells[i].count;
    for (let measure = 0; measure < measures.length; measure++) {
      summary.gather(measure, measures[measure].keepsValues, cells, from, to);
      for (let i = 0; i < aggregates.length; i++) {
        if (aggregates[i].measure !== measure) continue;
        this.values[i] = summary.count === 0 ? NaN : kinds[i].valueOf(summary, aggregates[i].percent ?? NaN);
      }
    }
    return this;
  }
}
