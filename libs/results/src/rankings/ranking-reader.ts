import { mapConcurrently } from '@tideline/commons';
import type { Pipeline } from '@tideline/pipelines';
import type { Tables } from '@tideline/storage';
import type { WindowResult } from '@tideline/windowing';
import { Catalog } from '../catalog';
import { RANKINGS } from '../schema';
import { SeriesRows } from '../series/series-rows';
import { seriesName } from '../series/shards';
import { StatusStore } from '../status/status-store';
import { WindowStore } from '../window-store';
import { compareRanks, type Rank, Ranking } from './ranking';

const READS_AT_ONCE = 32;

export function rankingRows(tables: Tables, { name, windowing, settings }: Pipeline): SeriesRows<Buffer> {
  return new SeriesRows(tables, RANKINGS, { pipeline: name, stepMs: windowing.slideMs, keepMs: settings.retention });
}

/** Answers top-N by merging the partitions' rankings. It reads no more for a million keys than for ten thousand. */
export class RankingReader {
  private readonly rows: SeriesRows<Buffer>;
  private readonly windows: WindowStore;
  private readonly statuses: StatusStore;
  private partitions: string[] | null = null;

  constructor(
    private readonly tables: Tables,
    private readonly pipeline: Pipeline,
  ) {
    this.rows = rankingRows(tables, pipeline);
    this.windows = new WindowStore(tables, pipeline);
    this.statuses = new StatusStore(tables, pipeline.name);
  }

  /** The end of the latest window that is complete everywhere, else of the latest. Null when there is none. */
  async defaultEnd(): Promise<number | null> {
    const completeMs = await this.statuses.completeEverywhereMs();
    return (completeMs === null ? null : await this.latestEnd(completeMs)) ?? this.latestEnd();
  }

  async top(endMs: number, n: number): Promise<WindowResult[]> {
    const stored = await mapConcurrently(await this.parts(), READS_AT_ONCE, (part) => this.rows.at(part, endMs));
    const leaders = stored.flatMap((bytes) => (bytes === null ? [] : Ranking.decode(bytes, n).leaders));
    const results = await mapConcurrently(leaders.sort(compareRanks).slice(0, n), READS_AT_ONCE, ({ series }) => {
      return this.windows.get(series, endMs);
    });
    // A window is stored before its ranking, so it can be the newer of the two.
    return results.filter((result) => result !== null).sort((a, b) => compareRanks(this.rankOf(a), this.rankOf(b)));
  }

  private async latestEnd(toMs?: number): Promise<number | null> {
    const ends = await mapConcurrently(await this.parts(), READS_AT_ONCE, async (part) => {
      if (toMs !== undefined && (await this.rows.at(part, toMs)) !== null) return toMs;
      for await (const [latest] of this.rows.scan(part, { toMs, newestFirst: true, wanted: 1 })) return latest.timeMs;
      return -Infinity;
    });
    const latestMs = Math.max(...ends);
    return latestMs === -Infinity ? null : latestMs;
  }

  private rankOf(result: WindowResult): Rank {
    return { series: seriesName(result.key), score: Number(result[this.pipeline.settings.rankBy] ?? -Infinity) };
  }

  /** The results topic never grows, so its number of partitions is read once. */
  private async parts(): Promise<string[]> {
    if (this.partitions !== null) return this.partitions;
    const entry = await new Catalog(this.tables).get(this.pipeline.name);
    if (entry === null) return [];
    return (this.partitions = Array.from({ length: entry.resultPartitions }, (_, partition) => String(partition)));
  }
}
