import type { WindowResult } from '@tideline/windowing';
import { type OracleEvent, type OracleShape, oracleWindows, windowDifferences } from './oracle';
import type { TestTenant } from './processes/tenant';
import { eventually } from './servers';

export interface PipelineStats {
  received: number;
  counted: number;
  rejected: number;
  filtered: number;
  duplicates: number;
  lag: number | null;
  unshownSeries: number;
  [counter: string]: unknown;
}

/** Waits until the pipeline has at least so many records, each has met its fate, and all that follows is stored. */
export function drainedStats(
  tenant: TestTenant,
  pipeline: string,
  received: number,
  timeoutMs = 100_000,
): Promise<PipelineStats> {
  const check = async (): Promise<PipelineStats> => {
    const stats = await tenant.query<PipelineStats>(`/v1/pipelines/${pipeline}/stats`);
    const settled = stats.counted + stats.rejected + stats.filtered + stats.duplicates === stats.received;
    if (stats.received >= received && settled && stats.lag === 0 && stats.unshownSeries === 0) return stats;
    throw new Error(`${pipeline} has not drained ${received} records: ${JSON.stringify(stats)}`);
  };
  return eventually(check, { timeoutMs, intervalMs: 250 });
}

/** How the windows read over REST, for every key of the events, differ from the batch answer. */
export async function storedDifferences(
  tenant: TestTenant,
  pipeline: string,
  events: readonly OracleEvent[],
  shape: OracleShape,
): Promise<string[]> {
  const lists: WindowResult[][] = [];
  for (const key of new Set(events.map((event) => event.key))) {
    const path = `/v1/pipelines/${pipeline}/windows${key === null ? '' : `?key=${encodeURIComponent(key)}`}`;
    lists.push(await readList<WindowResult>((page) => tenant.query(page), path));
  }
  return windowDifferences(lists.flat(), oracleWindows(events, shape));
}

/** The built-in `cpu` pipeline, written out again so that a change to it is noticed. */
export const CPU_SHAPE: OracleShape = {
  sizeMs: 300_000,
  slideMs: 60_000,
  aggregates: {
    min: 'min(cpuUsage)',
    max: 'max(cpuUsage)',
    mean: 'mean(cpuUsage)',
    p50: 'percentile(cpuUsage, 50)',
    p95: 'percentile(cpuUsage, 95)',
    p99: 'percentile(cpuUsage, 99)',
  },
};

/** An event of the `cpu` pipeline. */
export function cpuEvent({ key, timeMs, value }: OracleEvent): {
  deviceId: string | null;
  timestamp: number;
  cpuUsage: number;
} {
  return { deviceId: key, timestamp: timeMs, cpuUsage: value };
}

/** Follows a list's `nextCursor` to its end. `get` returns the JSON at a path. */
export async function readList<T>(get: (path: string) => Promise<unknown>, path: string): Promise<T[]> {
  const items: T[] = [];
  let cursor: string | null = null;
  do {
    const query: string = `${path.includes('?') ? '&' : '?'}limit=1000${cursor === null ? '' : `&cursor=${cursor}`}`;
    const page = (await get(path + query)) as { items: T[]; nextCursor: string | null };
    items.push(...page.items);
    cursor = page.nextCursor;
  } while (cursor !== null);
  return items;
}
