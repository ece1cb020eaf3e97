import type { WindowResult } from '@tideline/windowing';

// The batch answer, by brute force. It shares no code with the engine, so that the two cannot share a mistake.

export interface OracleEvent {
  key: string | null;
  timeMs: number;
  value: number;
}

export interface OracleWindow {
  key: string | null;
  startMs: number;
  endMs: number;
  /** Sorted. */
  values: number[];
}

/** Every window that has an event, by end and then by key. */
export function oracleWindows(
  events: Iterable<OracleEvent>,
  shape: { sizeMs: number; slideMs: number },
): OracleWindow[] {
  const { sizeMs, slideMs } = shape;
  const windows = new Map<string, OracleWindow>();
  for (const { key, timeMs, value } of events) {
    for (let startMs = Math.floor(timeMs / slideMs) * slideMs; startMs + sizeMs > timeMs; startMs -= slideMs) {
      const id = `${startMs} ${key}`;
      const window = windows.get(id) ?? { key, startMs, endMs: startMs + sizeMs, values: [] };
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

/** What is wrong with figures named `count`, `min`, `max`, `sum`, `mean` or `pNN`, by the promised accuracy. */
export function figureDifferences(figures: Record<string, unknown>, sorted: readonly number[]): string[] {
  const sum = sorted.reduce((total, value) => total + value, 0);
  const rounding = 1e-9 * sorted.reduce((total, value) => total + Math.abs(value), 0);
  const allowed = (name: string): [number, number] | null => {
    if (name === 'count') return [sorted.length, sorted.length];
    if (name === 'min') return [sorted[0], sorted[0]];
    if (name === 'max') return [sorted[sorted.length - 1], sorted[sorted.length - 1]];
    if (name === 'sum') return [sum - rounding, sum + rounding];
    if (name === 'mean') return [(sum - rounding) / sorted.length, (sum + rounding) / sorted.length];
    if (!/^p\d+$/.test(name)) return null;
    const [percent, slack] = [Number(name.slice(1)), sorted.length > 1000 ? 0.5 : 0];
    return [nearestRank(sorted, percent - slack), nearestRank(sorted, percent + slack)];
  };
  return Object.entries({ count: undefined, ...figures }).flatMap(([name, value]: [string, unknown]) => {
    const range = allowed(name);
    if (range === null || (typeof value === 'number' && value >= range[0] && value <= range[1])) return [];
    return `${name} is ${String(value)}, not ${range[0] === range[1] ? range[0] : `within ${range.join(' to ')}`}`;
  });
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
  const differences = expected.flatMap(({ key, startMs, endMs, values }) => {
    const id = `${key} to ${new Date(endMs).toISOString()}`;
    const result = found.get(id);
    found.delete(id);
    if (result === undefined) return `${id}: missing`;
    if (Date.parse(result.windowStart) !== startMs) return `${id}: starts at ${result.windowStart}`;
    return figureDifferences(result, values).map((difference) => `${id}: ${difference}`);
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
