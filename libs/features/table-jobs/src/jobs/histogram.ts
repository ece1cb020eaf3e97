/** Each bucket is 2% wider than the one before, which bounds a percentile's error at 1%. */
const GROWTH = 1.02;
const LEAST_VALUE = 0.001;

/** A histogram is plain data, so that it can be stored and merged with others. */
export interface Histogram {
  count: number;
  sum: number;
  squares: number;
  min: number;
  max: number;
  buckets: Record<string, number>;
}

export type Distribution = Record<'min' | 'max' | 'mean' | 'deviation' | 'p50' | 'p75' | 'p95' | 'p99', number>;

export function emptyHistogram(): Histogram {
  return { count: 0, sum: 0, squares: 0, min: Number.MAX_VALUE, max: 0, buckets: {} };
}

export function record(histogram: Histogram, value: number): void {
  const bucket = Math.round(Math.log(Math.max(value, LEAST_VALUE)) / Math.log(GROWTH));
  histogram.buckets[bucket] = (histogram.buckets[bucket] ?? 0) + 1;
  histogram.count++;
  histogram.sum += value;
  histogram.squares += value * value;
  histogram.min = Math.min(histogram.min, value);
  histogram.max = Math.max(histogram.max, value);
}

/** Returns the distribution of all the histograms together, or null if they are empty. */
export function distributionOf(parts: readonly Histogram[]): Distribution | null {
  const { count, sum, squares } = addCounts(parts.map(({ count, sum, squares }) => ({ count, sum, squares })));
  if (!count) return null;
  const [min, max] = [Math.min(...parts.map((part) => part.min)), Math.max(...parts.map((part) => part.max))];
  const buckets = Object.entries(addCounts(parts.map((part) => part.buckets))).sort(
    ([a], [b]) => Number(a) - Number(b),
  );
  const percentile = (p: number): number => {
    let left = Math.ceil((p / 100) * count);
    const [bucket] = buckets.find(([, held]) => (left -= held) <= 0) ?? [0];
    return round(Math.min(max, Math.max(min, GROWTH ** Number(bucket))));
  };
  return {
    min: round(min),
    max: round(max),
    mean: round(sum / count),
    deviation: round(Math.sqrt(Math.max(0, squares / count - (sum / count) ** 2))),
    p50: percentile(50),
    p75: percentile(75),
    p95: percentile(95),
    p99: percentile(99),
  };
}

export function addCounts(parts: readonly Record<string, number>[]): Record<string, number> {
  const sums: Record<string, number> = {};
  for (const [name, count] of parts.flatMap((part) => Object.entries(part))) sums[name] = (sums[name] ?? 0) + count;
  return sums;
}

export function round(value: number): number {
  return Math.round(value * 100) / 100;
}
