import type { Shard } from '@tideline/commons';

/** The tokens in (start, end]. Murmur3 never gives the lowest, so no range has to wrap around the ring. */
export interface TokenRange {
  start: bigint;
  end: bigint;
}

export const RING: TokenRange = { start: -(2n ** 63n), end: 2n ** 63n - 1n };

const RING_SIZE = RING.end - RING.start;

export function shareOf({ index, count }: Shard): TokenRange {
  const edge = (i: number): bigint => RING.start + (RING_SIZE * BigInt(i)) / BigInt(count);
  return { start: edge(index), end: edge(index + 1) };
}

export function contains({ start, end }: TokenRange, token: bigint): boolean {
  return token > start && token <= end;
}

/** What is left of a range once the others, which may overlap, are taken out. */
export function without(range: TokenRange, taken: readonly TokenRange[]): TokenRange[] {
  const left: TokenRange[] = [];
  let from = range.start;
  for (const { start, end } of taken.toSorted((a, b) => Number(a.start - b.start))) {
    if (start >= range.end) break;
    if (start > from) left.push({ start: from, end: start });
    if (end > from) from = end;
  }
  return from < range.end ? [...left, { start: from, end: range.end }] : left;
}

/** Cuts ranges into pieces of at most one `splits`th of the ring. */
export function split(ranges: readonly TokenRange[], splits: number): TokenRange[] {
  const step = RING_SIZE / BigInt(splits) + 1n;
  const pieces: TokenRange[] = [];
  for (const { start, end } of ranges) {
    for (let from = start; from < end; from += step)
      pieces.push({ start: from, end: from + step < end ? from + step : end });
  }
  return pieces;
}

/** The share of a range that others cover. It is 1 only when they cover all of it. */
export function coverage(range: TokenRange, done: readonly TokenRange[]): number {
  const left = without(range, done).reduce((sum, { start, end }) => sum + end - start, 0n);
  return left === 0n ? 1 : Math.min(0.9999, 1 - Number(left) / Number(range.end - range.start));
}
