import { useCallback, useState } from 'react';
import useSWR, { type SWRConfiguration } from 'swr';
import { type ApiError, getJson } from './client';
import type { ApiList } from './types';

export const LIVE_REFRESH_MS = 2000;
export const SLOW_REFRESH_MS = 15_000;
const RETRY_MS = 3000;

/** Retries at a steady pace, except after a refusal that would only be repeated. */
export const FETCHING: SWRConfiguration = {
  dedupingInterval: 500,
  onErrorRetry(error: ApiError, _key, _config, retry, options) {
    if (error.status >= 400 && error.status < 500 && ![404, 429].includes(error.status)) return;
    setTimeout(() => void retry(options), RETRY_MS);
  },
};

/** After a failure, `data` is still the last good response. */
export interface Loading<T> {
  data: T | undefined;
  error: ApiError | undefined;
  retry(): void;
}

/** Loads a path, and reloads it while the tab is in view. A null path loads nothing. */
export function useApi<T>(path: string | null, refreshMs = 0, { keepPreviousData = false } = {}): Loading<T> {
  return useLoading(path, getJson<T>, { refreshInterval: refreshMs, keepPreviousData });
}

export function useLoading<T>(
  id: string | null,
  load: (id: string) => Promise<T>,
  options: SWRConfiguration<T, ApiError>,
): Loading<T> {
  const { data, error, mutate } = useSWR<T, ApiError, string | null>(id, load, options);
  return { data, error, retry: useCallback(() => void mutate(), [mutate]) };
}

export interface Pages<Item> extends Loading<ApiList<Item>> {
  /** `newer` is undefined on the first page, and `older` on the last. */
  newer?(): void;
  older?(): void;
}

/** Loads a list a page at a time. Only the first page is reloaded, so that older pages do not shift. */
export function usePages<Item>(pathOf: (cursor: string | undefined) => string, refreshMs: number): Pages<Item> {
  const [cursors, setCursors] = useState<string[]>([]);
  const page = useApi<ApiList<Item>>(pathOf(cursors.at(-1)), cursors.length === 0 ? refreshMs : 0, {
    keepPreviousData: true,
  });
  const next = page.data?.nextCursor;
  return {
    ...page,
    newer: cursors.length > 0 ? () => setCursors(cursors.slice(0, -1)) : undefined,
    older: next ? () => setCursors([...new Set([...cursors, next])]) : undefined,
  };
}
