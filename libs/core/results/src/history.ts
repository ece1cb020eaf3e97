import { mapConcurrently } from '@tideline/commons';
import type { Pipeline } from '@tideline/pipelines';
import { readPages, type Tables } from '@tideline/storage';
import { Catalog } from './catalog';
import { compareRanks, type Rank, Ranking } from './rankings/ranking';
import { rankingRows } from './rankings/ranking-reader';
import { SERIES_BUCKETS, SERIES_ERAS, WINDOWS } from './schema';
import { BUCKETS_PER_ERA } from './series/bucket-index';
import { STEPS_PER_BUCKET, TIME_LIMIT_MS } from './series/series-rows';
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
  const subject = `${WINDOWS.name}/${pipeline.name}`;
  const bucketMs = pipeline.windowing.slideMs * STEPS_PER_BUCKET;
  const { afterMs = -TIME_LIMIT_MS, throughMs = TIME_LIMIT_MS } = range;
  const [first, last] = [afterMs, throughMs].map((timeMs) => Math.floor(timeMs / bucketMs));
  const [from, to] = [first, last].map((bucket) => Math.floor(bucket / BUCKETS_PER_ERA));
  const eras: number[] = [];
  for await (const rows of readPages(tables, SERIES_ERAS, { where: { subject }, from, to })) {
    eras.push(...rows.map(({ era }) => Number(era)));
  }
  for (let start = 0; start < SHARDS; start += SHARDS_AT_ONCE) {
    const found = new Set<string>();
    const shards = Array.from({ length: SHARDS_AT_ONCE }, (_, i) => start + i);
    await mapConcurrently(shards, SHARDS_AT_ONCE, async (shard) => {
      for (const era of eras) {
        for await (const rows of readPages(tables, SERIES_BUCKETS, { where: { subject, shard, era } })) {
          for (const { series, bucket } of rows) {
            if (Number(bucket) >= first && Number(bucket) <= last) found.add(String(series));
          }
        }
      }
    });
    yield* [...found].sort();
  }
}
