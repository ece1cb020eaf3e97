import type { WindowResult } from '@tideline/windowing';

// The batch answer, by brute force. It shares no code with the engine, so that the two cannot share a mistake.

export interface OracleEvent {
  key: string | null;
  timeMs: number;
  value: number;
}

/** A pipeline's `aggregates` as its configuration has them, such as `{ p95: 'percentile(v, 95)' }`. All read `value`. */
export type OracleAggregates = Readonly<Record<string, string>>;

export interface OracleShape {
  sizeMs: number;
  slideMs: number;
  aggregates: OracleAggregates;
}

export interface OracleWindow {
  key: string | null;
  startMs: number;
  endMs: number;
  /** The events' values, sorted. */
  values: number[];
  aggregates: OracleAggregates;
}

/** Every window that has an event, by end and then by key. */
export function oracleWindows(events: Iterable<OracleEvent>, shape: OracleShape): OracleWindow[] {
  const { sizeMs, slideMs, aggregates } = shape;
  const windows = new Map<string, OracleWindow>();
  for (const { key, timeMs, value } of events) {
    for (let startMs = Math.floor(timeMs / slideMs) * slideMs; startMs + sizeMs > timeMs; startMs -= slideMs) {
      const id = `${startMs} ${key}`;
      const window = windows.get(id) ?? { key, startMs, endMs: startMs + sizeMs, values: [], aggregates };
      window.values.push(value);
      windows.set(id, window);
    }
  }
  for (const { values } of windows.values()) values.sort((a, b) => a - b);
  return [...windows.values()].sort((a, b) => a.endMs - b.endMs || (String(a.key) < String(b.key) ? -1 : 1));
}

export function nearestRank(sorted: readonly number[], percent: number): number {
  return sorted[Math.min(sorted.length, Math.max(1, Math.ceil((percent * sorted.length) / 100))) - 1];
}

/** The members of a result or a summary that are not figures. */
const LABELS = ['pipeline', 'key', 'windowStart', 'windowEnd', 'status', 'revision', 'from', 'to'];

type Range = [least: number, most: number];

function sumRange(values: readonly number[]): Range {
  const sum = values.reduce((total, value) => total + value, 0);
  const rounding = 1e-9 * values.reduce((total, value) => total + Math.abs(value), 0);
  return [sum - rounding, sum + rounding];
}

/** For each aggregate function, the range that its figure may lie in, by the promised accuracy. */
const ALLOWED: Record<string, (sorted: readonly number[], parameter: number) => Range> = {
  count: ({ length }) => [length, length],
  min: (sorted) => [sorted[0], sorted[0]],
  max: (sorted) => [sorted[sorted.length - 1], sorted[sorted.length - 1]],
  sum: sumRange,
  mean: (sorted) => sumRange(sorted).map((sum) => sum / sorted.length) as Range,
  percentile(sorted, percent) {
    const slack = sorted.length > 1000 ? 0.5 : 0;
    return [nearestRank(sorted, percent - slack), nearestRank(sorted, percent + slack)];
  },
};

function allowedRange(call: string, sorted: readonly number[]): Range {
  const [, kind = '', parameter] = /^(\w+)\(\w*(?:, *([\d.]+))?\)$/.exec(call) ?? [];
  if (!Object.hasOwn(ALLOWED, kind)) throw new Error(`the oracle does not know the aggregate ${call}`);
  return ALLOWED[kind](sorted, Number(parameter));
}

/** What is wrong with a result or a summary: each figure that is off, missing, or not one of the pipeline's. */
export function figureDifferences(
  figures: Record<string, unknown>,
  sorted: readonly number[],
  aggregates: OracleAggregates,
): string[] {
  const calls = { count: 'count()', ...aggregates };
  const wrong = Object.entries(calls).flatMap(([name, call]) => {
    const [value, [least, most]] = [figures[name], allowedRange(call, sorted)];
    if (value === undefined) return `${name} is missing`;
    if (typeof value === 'number' && value >= least && value <= most) return [];
    return `${name} is ${String(value)}, not ${least === most ? least : `within ${least} to ${most}`}`;
  });
  const unknown = Object.keys(figures).filter((name) => !Object.hasOwn(calls, name) && !LABELS.includes(name));
  return [...wrong, ...unknown.map((name) => `${name} is not one of the pipeline's aggregates`)];
}

/** The highest revision of each window. */
export function latestRevisions(results: Iterable<WindowResult>): WindowResult[] {
  const latest = new Map<string, WindowResult>();
  for (const result of results) {
    const id = `${result.windowEnd} ${result.key}`;
    if (result.revision > (latest.get(id)?.revision ?? 0)) latest.set(id, result);
  }
  return [...latest.values()];
}

/** The first few ways in which the highest revisions differ from the batch answer. Empty when they are equal. */
export function windowDifferences(results: Iterable<WindowResult>, expected: readonly OracleWindow[]): string[] {
  const found = new Map(latestRevisions(results).map((result) => [`${result.key} to ${result.windowEnd}`, result]));
  const differences = expected.flatMap(({ key, startMs, endMs, values, aggregates }) => {
    const id = `${key} to ${new Date(endMs).toISOString()}`;
    const result = found.get(id);
    found.delete(id);
    if (result === undefined) return `${id}: missing`;
    if (Date.parse(result.windowStart) !== startMs) return `${id}: starts at ${result.windowStart}`;
    return figureDifferences(result, values, aggregates).map((difference) => `${id}: ${difference}`);
  });
  return [...differences, ...[...found.keys()].map((id) => `${id}: should not exist`)].slice(0, 20);
}

/** The places where a subscriber, reading in this order, sees a result twice or a revision go backwards. */
export function revisionFaults(results: Iterable<WindowResult>): string[] {
  const highest = new Map<string, number>();
  const faults: string[] = [];
  for (const { key, windowEnd, revision } of results) {
    const id = `${key} to ${windowEnd}`;
    const before = highest.get(id) ?? 0;
    if (revision <= before) faults.push(`${id}: revision ${revision} after ${before}`);
    highest.set(id, Math.max(before, revision));
  }
  return faults.slice(0, 20);
}
