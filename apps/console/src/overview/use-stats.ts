import { getJson, pipelinePath } from '../api/client';
import type { ApiStats } from '../api/types';
import { LIVE_REFRESH_MS, type Loading, useLoading } from '../api/use-api';
import { addSample, type Sample } from './throughput';

export interface SampledStats extends ApiStats {
  /** The samples, oldest first. The API has only totals, so the history is what this tab has seen. */
  samples: readonly Sample[];
}

const histories = new Map<string, readonly Sample[]>();

export function useStats(pipeline: string): Loading<SampledStats> {
  return useLoading(pipelinePath(pipeline, 'stats'), loadStats, { refreshInterval: LIVE_REFRESH_MS });
}

async function loadStats(path: string): Promise<SampledStats> {
  const stats = await getJson<ApiStats>(path);
  const samples = addSample(histories.get(path) ?? [], Date.now(), stats.received);
  histories.set(path, samples);
  return { ...stats, samples };
}
