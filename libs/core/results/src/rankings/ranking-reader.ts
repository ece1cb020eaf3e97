import { mapConcurrently, shareThread } from '@tideline/commons';
import type { Pipeline } from '@tideline/pipelines';
import type { Tables } from '@tideline/storage';
import { gridOf, type WindowGrid, type WindowResult } from '@tideline/windowing';
import { LRUCache } from 'lru-cache';
import { Catalog } from '../catalog';
import { Horizon } from '../retention/horizon';
import { RANKINGS } from '../schema';
import { SeriesRows, type SeriesScan } from '../series/series-rows';
import { seriesName } from '../series/shards';
import { completedSpan } from '../status/pipeline-time';
import { StatusStore } from '../status/status-store';
import { WindowStore } from '../window-store';
import { compareRanks, type Leader, MAX_TOP, type Rank, Ranking } from './ranking';

const READS_AT_ONCE = 32;

export function rankingRows(tables: Tables, pipeline: Pipeline): SeriesRows<Buffer> {
  const horizon = new Horizon(tables, pipeline);
  return new SeriesRows(tables, RANKINGS, {
    pipeline: pipeline.name,
    stepMs: pipeline.windowing.slideMs,
    expiredThroughMs: () => horizon.expiredThroughMs(),
  });
}

/** Finds the top N by merging the partitions' rankings. It reads no more for a million keys than for ten thousand. */
export class RankingReader {
  private readonly rows: SeriesRows<Buffer>;
  private readonly grid: WindowGrid;
  private readonly windows: WindowStore;
  private readonly statuses: StatusStore;
  private readonly results = new LRUCache<string, WindowResult>({ max: 2 * MAX_TOP });
  private partitions: string[] | null = null;
  private completeMs: number | null = null;

  constructor(
    private readonly tables: Tables,
    private readonly pipeline: Pipeline,
  ) {
    this.rows = rankingRows(tables, pipeline);
    this.grid = gridOf(pipeline.windowing);
    this.windows = new WindowStore(tables, pipeline);
    this.statuses = new StatusStore(tables, pipeline.name);
  }

  /**
   * The leaders of the latest window that every task has completed and that has results. Until there is one, it takes
   * the first window that will be, so the choice never goes back. Returns null when there is no window.
   */
  async latestTop(n: number): Promise<{ endMs: number; leaders: WindowResult[] } | null> {
    // That window is seldom another than last time, so its rankings are read while the statuses say which it is.
    const lastMs = this.completeMs;
    const [statuses, last] = await Promise.all([this.statuses.all('settled'), this.rankingsAt(lastMs)]);
    const { afterMs, throughMs } = completedSpan(statuses, this.grid);
    const completeMs = (this.completeMs = throughMs !== undefined && throughMs > afterMs ? throughMs : null);
    const stored = completeMs === lastMs ? last : await this.rankingsAt(completeMs);
    if (completeMs !== null && stored.length > 0) {
      return { endMs: completeMs, leaders: await this.merge(stored, completeMs, n) };
    }
    const fromMs = afterMs === -Infinity ? undefined : afterMs + 1;
    const endMs =
      (completeMs === null ? null : await this.firstEnd({ fromMs, toMs: completeMs, newestFirst: true })) ??
      (await this.firstEnd({ fromMs })) ??
      // Every live event may have been filtered out, which leaves the history from before them.
      (fromMs === undefined ? null : await this.firstEnd({ toMs: afterMs, newestFirst: true }));
    return endMs === null ? null : { endMs, leaders: await this.top(endMs, n) };
  }

  async top(endMs: number, n: number): Promise<WindowResult[]> {
    return this.merge(await this.rankingsAt(endMs), endMs, n);
  }

  private async rankingsAt(endMs: number | null): Promise<Buffer[]> {
    if (endMs === null) return [];
    const stored = await mapConcurrently(await this.parts(), READS_AT_ONCE, (part) => this.rows.at(part, endMs));
    return stored.filter((bytes) => bytes !== null);
  }

  private async merge(stored: readonly Buffer[], endMs: number, n: number): Promise<WindowResult[]> {
    let leaders: Leader[] = [];
    for (const bytes of stored) {
      await shareThread();
      leaders = leaders.concat(Ranking.decode(bytes, n).leaders).sort(compareRanks).slice(0, n);
    }
    const results = await mapConcurrently(leaders, READS_AT_ONCE, (leader) => this.resultOf(leader, endMs));
    // A window is stored before its ranking, so it can be the newer of the two.
    return results.filter((result) => result !== null).sort((a, b) => compareRanks(this.rankOf(a), this.rankOf(b)));
  }

  /** A revision never changes, so a result is read again only when its ranking names another. */
  private async resultOf({ series, revision }: Leader, endMs: number): Promise<WindowResult | null> {
    const place = `${endMs} ${series}`;
    const known = this.results.get(place);
    if (known?.revision === revision) return known;
    const result = await this.windows.get(series, endMs);
    if (result !== null) this.results.set(place, result);
    return result;
  }

  /** The end of the first window that the scan finds a ranking for, on any partition. */
  private async firstEnd(scan: SeriesScan): Promise<number | null> {
    const ends = await mapConcurrently(await this.parts(), READS_AT_ONCE, async (part) => {
      for await (const [first] of this.rows.scan(part, { ...scan, wanted: 1 })) return [first.timeMs];
      return [];
    });
    return ends.flat().length === 0 ? null : (scan.newestFirst ? Math.max : Math.min)(...ends.flat());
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
