const MAX_STEPS = 6;

/**
 * Returns the ticks of an axis that holds zero and the values, and ends at the first round tick beyond them. Recharts
 * keeps to a fixed number of ticks, which can leave half of a chart empty.
 */
export function axisWithZero(values: readonly unknown[]): { domain: [number, number]; ticks: number[] } {
  const numbers = values.filter((value) => typeof value === 'number');
  const least = numbers.reduce((a, b) => Math.min(a, b), 0);
  const most = numbers.reduce((a, b) => Math.max(a, b), 0) || (least < 0 ? 0 : 1);
  const leastStep = Math.max((most - least) / MAX_STEPS, numbers.every(Number.isInteger) ? 1 : 0);
  const unit = 10 ** Math.floor(Math.log10(leastStep));
  const step = unit * ([1, 2, 5].find((times) => times * unit >= leastStep) ?? 10);
  const [first, last] = [Math.floor(least / step), Math.ceil(most / step)];
  const ticks = Array.from({ length: last - first + 1 }, (_, index) => (first + index) * step);
  return { domain: [first * step, last * step], ticks };
}
