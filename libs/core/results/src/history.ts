import { mapConcurrently } from '@tideline/commons';
import type { Pipeline } from '@tideline/pipelines';
import type { Tables } from '@tideline/storage';
import { Catalog } from './catalog';
import { compareRanks, type Rank, Ranking } from './rankings/ranking';
import { rankingRows } from './rankings/ranking-reader';
import { Horizon } from './retention/horizon';
import { WINDOWS } from './schema';
import { eraOf, TIME_LIMIT_MS } from './series/buckets';
import { SeriesRows } from './series/series-rows';
import { SHARDS } from './series/shards';
import type { WindowRange } from './window-store';

const SHARDS_AT_ONCE = 16;
/** A ranking can have tens of kilobytes. */
const RANKINGS_AT_ONCE = 64;

type Range = Pick<WindowRange, 'afterMs' | 'throughMs'>;

export interface Peak extends Rank {
  /** The earliest window with that score. */
  endMs: number;
}

/** The `n` series with the best single window, by `rankBy`. Such a window is among the first `n` of its ranking. */
export async function peakSeries(tables: Tables, pipeline: Pipeline, n: number, range: Range): Promise<Peak[]> {
  const rows = rankingRows(tables, pipeline);
  const partitions = (await new Catalog(tables).get(pipeline.name))?.resultPartitions ?? 0;
  const fromMs = range.afterMs === undefined ? undefined : range.afterMs + 1;
  let peaks = new Map<string, Peak>();
  const best = (): Peak[] => [...peaks.values()].sort(compareRanks).slice(0, n);
  for (let partition = 0; partition < partitions; partition++) {
    for await (const page of rows.scan(String(partition), {
      fromMs,
      toMs: range.throughMs,
      wanted: RANKINGS_AT_ONCE,
    })) {
      for (const { timeMs, value } of page) {
        for (const { series, score } of Ranking.decode(value, n).leaders) {
          if (score > (peaks.get(series)?.score ?? -Infinity)) peaks.set(series, { series, score, endMs: timeMs });
        }
      }
      if (peaks.size > 2 * n) peaks = new Map(best().map((peak) => [peak.series, peak]));
    }
  }
  return best();
}

/** Yields each series that may have a window in the range once, in no set order. It holds a sixteenth of them at a time. */
export async function* seriesInRange(tables: Tables, pipeline: Pipeline, range: Range): AsyncGenerator<string> {
  const rows = new SeriesRows(tables, WINDOWS, { pipeline: pipeline.name, stepMs: pipeline.windowing.slideMs });
  const afterMs = Math.max(range.afterMs ?? -Infinity, await new Horizon(tables, pipeline).expiredThroughMs());
  const [first, last] = [rows.bucketOf(afterMs), rows.bucketOf(range.throughMs ?? TIME_LIMIT_MS)];
  const eras = await rows.index.shardsByEra(eraOf(first), eraOf(last));
  for (let start = 0; start < SHARDS; start += SHARDS_AT_ONCE) {
    const found = new Set<string>();
    const shards = Array.from({ length: SHARDS_AT_ONCE }, (_, i) => start + i);
    await mapConcurrently(shards, SHARDS_AT_ONCE, async (shard) => {
      for (const [era] of eras.filter(([, used]) => used.includes(shard))) {
        for await (const entries of rows.index.entries(shard, era)) {
          for (const { series, bucket } of entries) if (bucket >= first && bucket <= last) found.add(series);
        }
      }
    });
    yield* [...found].sort();
  }
}
