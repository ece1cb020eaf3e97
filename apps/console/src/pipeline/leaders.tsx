import type { ReactElement } from 'react';
import { pipelinePath } from '../api/client';
import { figureOf, type ApiPipeline, type ApiTop, type ApiWindow } from '../api/types';
import { LIVE_REFRESH_MS, type Loading, useApi } from '../api/use-api';
import { formatNumber } from '../ui/format';
import { iso } from '../ui/time';

/**
 * Loads the leading keys of the window that ends at `endMs`, or of the latest complete one. A pipeline without a key
 * has none.
 */
export function useTop(pipeline: ApiPipeline, n: number, endMs?: number): Loading<ApiTop> {
  const path = pipelinePath(pipeline.name, 'top', { n, windowEnd: endMs === undefined ? null : iso(endMs) });
  return useApi<ApiTop>(pipeline.key === null ? null : path, LIVE_REFRESH_MS, { keepPreviousData: true });
}

interface LeadersProps {
  pipeline: ApiPipeline;
  results: readonly ApiWindow[];
  chosenKey?: string | null;
  linkOf(key: string | null): string;
}

export function Leaders({ pipeline: { rankBy }, results, chosenKey, linkOf }: LeadersProps): ReactElement {
  const largest = Math.max(...results.map((result) => Math.abs(figureOf(result, rankBy) ?? 0))) || 1;
  return (
    <ol className="leaders">
      {results.map((result) => {
        const { key, status } = result;
        const value = figureOf(result, rankBy);
        return (
          <li key={key}>
            <a href={linkOf(key)} aria-current={key === chosenKey || undefined} title={key ?? undefined}>
              <bdi>{key}</bdi>
              <span className="track">
                <span className={status} style={{ width: `${(100 * Math.abs(value ?? 0)) / largest}%` }} />
              </span>
              <b>
                {status !== 'complete' && <i className={`swatch-${status}`} role="img" aria-label={status} />}
                {formatNumber(value)}
              </b>
            </a>
          </li>
        );
      })}
    </ol>
  );
}
