import type { Tally } from './tally';

/**
 * Finds the value at a rank among several sorted runs without merging them, so a window costs its number of panes and
 * not its number of values. Each round takes a pivot from the widest run, counts what lies below it in every run, and
 * narrows all of them to the side that holds the rank.
 */
export class RankSelector {
  private runCount = 0;
  private readonly runs: (readonly number[])[] = [];
  /** A sketch's run has cumulative weights. In a run without them, each value counts once. */
  private readonly weights: (readonly number[] | null)[] = [];
  private readonly lows: number[] = [];
  private readonly highs: number[] = [];
  private readonly belowPivot: number[] = [];
  private readonly throughPivot: number[] = [];

  clear(): void {
    this.runCount = 0;
  }

  add(tally: Tally): void {
    this.addRun(tally.sortedValues(), null);
    if (tally.sketch) this.addRun(tally.sketch.values, tally.sketch.ranks);
  }

  /** `rank` runs from 1 to `total`, the count of all that was added. */
  select(rank: number, total: number): number {
    const { runs, runCount, lows, highs, belowPivot, throughPivot } = this;
    if (runCount === 1 && this.weights[0] === null) return runs[0][rank - 1];
    for (let run = 0; run < runCount; run++) {
      lows[run] = 0;
      highs[run] = runs[run].length;
    }
    let lowRank = 0;
    let highRank = total;
    for (let round = 0; ; round++) {
      // Runs are usually alike, so the rank's share is a good guess. Later rounds are kept central, to bound the worst.
      const share = (rank - lowRank - 0.5) / (highRank - lowRank);
      const pivot = this.pivotAt(round < 4 ? share : Math.min(0.75, Math.max(0.25, share)));
      let below = 0;
      let through = 0;
      for (let run = 0; run < runCount; run++) {
        const values = runs[run];
        const start = firstNotBelow(values, pivot, lows[run], highs[run]);
        const end =
          start < highs[run] && values[start] === pivot ? firstAbove(values, pivot, start, highs[run]) : start;
        belowPivot[run] = start;
        throughPivot[run] = end;
        below += this.weightBefore(run, start);
        through += this.weightBefore(run, end);
      }
      if (rank <= below) {
        highRank = below;
        for (let run = 0; run < runCount; run++) highs[run] = belowPivot[run];
      } else if (rank > through) {
        lowRank = through;
        for (let run = 0; run < runCount; run++) lows[run] = throughPivot[run];
      } else {
        return pivot;
      }
    }
  }

  private addRun(values: readonly number[], weights: readonly number[] | null): void {
    if (values.length === 0) return;
    this.runs[this.runCount] = values;
    this.weights[this.runCount++] = weights;
  }

  private pivotAt(share: number): number {
    const { lows, highs } = this;
    let widest = 0;
    for (let run = 1; run < this.runCount; run++) {
      if (highs[run] - lows[run] > highs[widest] - lows[widest]) widest = run;
    }
    const pivot = this.runs[widest][lows[widest] + Math.floor((highs[widest] - lows[widest]) * share)];
    if (!Number.isFinite(pivot) || highs[widest] === lows[widest]) throw new RangeError('the rank is in no run');
    return pivot;
  }

  private weightBefore(run: number, index: number): number {
    const weights = this.weights[run];
    return weights === null || index === 0 ? index : weights[index - 1];
  }
}

function firstNotBelow(values: readonly number[], pivot: number, low: number, high: number): number {
  while (low < high) {
    const middle = (low + high) >>> 1;
    if (values[middle] < pivot) low = middle + 1;
    else high = middle;
  }
  return low;
}

function firstAbove(values: readonly number[], pivot: number, low: number, high: number): number {
  while (low < high) {
    const middle = (low + high) >>> 1;
    if (values[middle] <= pivot) low = middle + 1;
    else high = middle;
  }
  return low;
}
