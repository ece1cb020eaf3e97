import { useEffect, useState } from 'react';
import { getJson, pipelinePath } from '../api/client';
import type { ApiList, ApiWindow } from '../api/types';
import { type Loading, SLOW_REFRESH_MS, useLoading } from '../api/use-api';
import { useLive } from '../api/use-live';
import { iso } from '../ui/time';
import { type HeldWindow, mergeWindows } from './held-windows';
import { MAX_WINDOWS, type Range } from './range';

const PAGE_WINDOWS = 1000;

export interface SeriesView extends Loading<HeldWindow[]> {
  isLive: boolean;
}

/**
 * Loads one series' windows from the store, and then follows the live feed. `range` must keep its identity between
 * renders. To show another series, mount another component.
 */
export function useSeries(pipeline: string, key: string | null, range: Range): SeriesView {
  const [held, setHeld] = useState<{ range: Range; windows: HeldWindow[] }>();
  // The windows are reloaded now and then, since a result may be published before the feed opens and stored only after
  // the first load.
  const { data, error, retry } = useLoading(
    JSON.stringify([pipeline, key, range]),
    () => loadWindows(pipeline, key, range),
    { refreshInterval: SLOW_REFRESH_MS },
  );
  useEffect(() => {
    if (data) setHeld((old) => ({ range, windows: mergeWindows(old?.windows ?? [], data, range, 'store') }));
  }, [data, range]);

  const isLive = useLive(pipelinePath(pipeline, 'live', { key }), (results) =>
    setHeld((old) => old && { ...old, windows: mergeWindows(old.windows, results, old.range, 'feed') }),
  );
  useEffect(() => void (isLive && retry()), [isLive, retry]);

  return { data: held?.windows, error, retry, isLive };
}

async function loadWindows(pipeline: string, key: string | null, range: Range): Promise<ApiWindow[]> {
  const load = (query: Record<string, string | number | null>): Promise<ApiList<ApiWindow>> =>
    getJson(pipelinePath(pipeline, 'windows', { key, ...query }));
  let span: Record<string, string>;
  if ('toMs' in range) {
    span = { from: iso(range.fromMs), to: iso(range.toMs) };
  } else {
    const [newest] = (await load({ limit: 1 })).items;
    if (newest === undefined) return [];
    span = { from: iso(Date.parse(newest.windowEnd) - range.lastMs) };
  }
  const results: ApiWindow[] = [];
  let cursor: string | null = null;
  do {
    const page: ApiList<ApiWindow> = await load({ ...span, limit: PAGE_WINDOWS, cursor });
    results.push(...page.items);
    cursor = page.nextCursor;
  } while (cursor !== null && results.length < MAX_WINDOWS);
  return results;
}
