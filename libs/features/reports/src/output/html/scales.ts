const TICKS = 4;
/** A gap of more steps than this is drawn at this length, and breaks the line. */
const LONGEST_GAP = 4;

/** Round values that span the numbers, evenly spaced, at least two. */
export function roundTicks(values: readonly number[], fromZero: boolean): number[] {
  let [low, high] = [Math.min(...values), Math.max(...values)];
  if (fromZero || high - low <= Math.abs(high) * 1e-6) [low, high] = [Math.min(low, 0), Math.max(high, 0)];
  // Each bound is divided before the subtraction, which could overflow for very large numbers.
  const roughStep = Math.max(high / TICKS - low / TICKS || 1, 1e-300);
  const power = 10 ** Math.floor(Math.log10(roughStep));
  const step = power * ([1, 2, 2.5, 5].find((multiple) => multiple * power >= roughStep) ?? 10);
  const first = Math.floor(low / step);
  const count = Math.max(1, Math.ceil(high / step) - first);
  return Array.from({ length: count + 1 }, (_, i) => (first + i) * step);
}

/**
 * Where rising times lie along an axis, from 0 to 1. Long gaps are shortened, so that one row with a wrong year does
 * not squeeze the rest into a corner.
 */
export function timePlaces(timesMs: readonly number[]): { at: number; afterGap: boolean }[] {
  const gaps = timesMs.slice(1).map((timeMs, i) => timeMs - timesMs[i]);
  const longestMs = LONGEST_GAP * (gaps.toSorted((a, b) => a - b)[Math.floor((gaps.length - 1) / 2)] ?? 0);
  const length = gaps.reduce((sum, gapMs) => sum + Math.min(gapMs, longestMs), 0);
  let passed = 0;
  return timesMs.map((_, i) => {
    const gapMs = gaps[i - 1] ?? 0;
    passed += Math.min(gapMs, longestMs);
    return { at: length === 0 ? 0.5 : passed / length, afterGap: gapMs > longestMs };
  });
}
