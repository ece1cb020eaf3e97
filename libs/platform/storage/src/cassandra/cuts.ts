import type { ColumnType, Value } from '../tables';

/** A key column's value, or a partition's token. */
export type KeyValue = NonNullable<Value> | bigint;
export type KeyType = ColumnType | 'token';

const PARTS = 16n;
const SURROGATES = { first: 0xd800, count: 0x800 };

/** Maps the values of a type, in Cassandra's order, to the integers in [first, last]. */
interface Scale {
  first: bigint;
  last: bigint;
  rank(value: KeyValue): bigint;
  valueAt(rank: bigint): KeyValue;
}

/**
 * Returns a few values that lie strictly between `low` and `high`, rising. There are none only if no value does. A
 * missing bound is the end of the type's range. Cuts fall on round numbers, so that similar ranges share most of them.
 */
export function cutsBetween(type: KeyType, low: KeyValue | undefined, high: KeyValue | undefined): KeyValue[] {
  if (type === 'blob') {
    const [from, to] = [low, high].map((bytes) => (bytes === undefined ? undefined : [...(bytes as Buffer)]));
    return sequenceCuts(from ?? [], to, 256).map((bytes) => Buffer.from(bytes));
  }
  if (type === 'text') {
    const [from, to] = [low, high].map((text) => (text === undefined ? undefined : lettersOf(String(text))));
    return sequenceCuts(from ?? [], to, 0x110000 - SURROGATES.count).map(textOf);
  }
  const { first, last, rank, valueAt } = SCALES[type];
  return roundNumbers(low === undefined ? first : rank(low), high === undefined ? last + 1n : rank(high)).map(valueAt);
}

/** The lowest value of a type. */
export function leastValue(type: KeyType): KeyValue {
  if (type === 'text' || type === 'blob') return type === 'text' ? '' : Buffer.alloc(0);
  return SCALES[type].valueAt(SCALES[type].first);
}

/** The multiples in (low, high) of the largest power of 16 that has any. */
function roundNumbers(low: bigint, high: bigint): bigint[] {
  let step = 1n;
  while (step < high - low) step *= PARTS;
  for (; step > 0n; step /= PARTS) {
    const numbers: bigint[] = [];
    for (let at = low - (((low % step) + step) % step) + step; at < high; at += step) numbers.push(at);
    if (numbers.length > 0) return numbers;
  }
  return [];
}

/** Cuts between two sequences of digits below `base`, in dictionary order. */
function sequenceCuts(low: number[], high: number[] | undefined, base: number): number[][] {
  let at = 0;
  while (at < low.length && low[at] === high?.[at]) at++;
  for (let upper = high; ; upper = undefined, at++) {
    const [from, to] = [low[at] ?? -1, upper ? (upper[at] ?? -1) : base];
    // Most keys are ASCII, so that part of the range is cut first.
    const digits = from < 127 && to > 128 ? [...roundNumbers(BigInt(from), 128n), 128n] : undefined;
    const between = (digits ?? roundNumbers(BigInt(from), BigInt(to))).map(Number);
    if (upper && upper.length > at + 1 && to > from) between.push(to);
    if (between.length > 0 || from < 0 || to < from) return between.map((digit) => [...low.slice(0, at), digit]);
  }
}

/** UTF-8 sorts as code points do. The numbering leaves out the surrogates, which it cannot hold. */
function lettersOf(text: string): number[] {
  const points = Array.from(text, (letter) => letter.codePointAt(0) ?? 0);
  return points.map((point) => (point < SURROGATES.first ? point : point - SURROGATES.count));
}

function textOf(letters: number[]): string {
  return String.fromCodePoint(...letters.map((at) => (at < SURROGATES.first ? at : at + SURROGATES.count)));
}

function integers(first: number, last: number): Scale {
  return { first: BigInt(first), last: BigInt(last), rank: (value) => BigInt(value as number), valueAt: Number };
}

/** The bits of a floating-point number sort like its size, and negative numbers mirror the positive ones. */
function floats(bytes: 4 | 8): Scale {
  const view = Buffer.alloc(bytes);
  const rank = (value: KeyValue): bigint => {
    view[bytes === 4 ? 'writeFloatBE' : 'writeDoubleBE'](Math.abs(Number(value)));
    const size = BigInt(`0x${view.toString('hex')}`);
    return Number(value) < 0 || Object.is(value, -0) ? -1n - size : size;
  };
  const valueAt = (at: bigint): number => {
    view.write((at < 0n ? -1n - at : at).toString(16).padStart(2 * bytes, '0'), 'hex');
    return (at < 0n ? -1 : 1) * (bytes === 4 ? view.readFloatBE() : view.readDoubleBE());
  };
  return { first: rank(-Infinity), last: rank(Infinity), rank, valueAt };
}

/** UUIDs sort by version, then those of version 1 by their time, and the others as they are written. */
const UUIDS: Scale = {
  first: 0n,
  last: 2n ** 128n - 1n,
  rank(value) {
    const [low, middle, high, ...rest] = String(value).split('-');
    const leading = high[0] === '1' ? [high, middle, low] : [high[0], low, middle, high.slice(1)];
    return BigInt(`0x${[...leading, ...rest].join('')}`);
  },
  valueAt(rank) {
    const hex = rank.toString(16).padStart(32, '0');
    return hex[0] === '1'
      ? hex.replace(/^(.{4})(.{4})(.{8})(.{4})/, '$3-$2-$1-$4-')
      : hex.replace(/^(.)(.{8})(.{4})(.{3})(.{4})/, '$2-$3-$1$4-$5-');
  },
};

const SAFE_INTEGERS = integers(Number.MIN_SAFE_INTEGER, Number.MAX_SAFE_INTEGER);

const SCALES: Record<Exclude<KeyType, 'text' | 'blob'>, Scale> = {
  int: integers(-(2 ** 31), 2 ** 31 - 1),
  bigint: SAFE_INTEGERS,
  timestamp: SAFE_INTEGERS,
  float: floats(4),
  double: floats(8),
  boolean: { first: 0n, last: 1n, rank: (value) => BigInt(value as boolean), valueAt: Boolean },
  uuid: UUIDS,
  token: { first: -(2n ** 63n), last: 2n ** 63n - 1n, rank: (value) => value as bigint, valueAt: (rank) => rank },
};
