import type { ApiWindow } from '../api/types';
import { MAX_WINDOWS, type Range } from './range';

export interface HeldWindow {
  endMs: number;
  result: ApiWindow;
  /** The window as it was before the corrections that arrived while the chart was open. */
  before?: ApiWindow;
  /** True when a correction arrived while the chart was open. */
  isFresh?: boolean;
}

/**
 * Returns the highest revision of each window in the range, oldest first. The store and the live feed overtake each
 * other, so the order of arrival means nothing.
 */
export function mergeWindows(
  held: readonly HeldWindow[],
  results: readonly ApiWindow[],
  range: Range,
  source: 'store' | 'feed',
): HeldWindow[] {
  const byEnd = new Map(held.map((window) => [window.endMs, window]));
  for (const result of results) {
    const endMs = Date.parse(result.windowEnd);
    const known = byEnd.get(endMs);
    if (known && known.result.revision >= result.revision) continue;
    const isFresh = result.status === 'corrected' && (known !== undefined || source === 'feed');
    byEnd.set(endMs, { endMs, result, isFresh, before: isFresh ? (known?.before ?? known?.result) : undefined });
  }
  const all = [...byEnd.values()].sort((a, b) => a.endMs - b.endMs);
  const toMs = 'toMs' in range ? range.toMs : (all.at(-1)?.endMs ?? 0);
  const fromMs = 'toMs' in range ? range.fromMs : toMs - range.lastMs;
  return all.filter(({ endMs }) => endMs > fromMs && endMs <= toMs).slice(-MAX_WINDOWS);
}
