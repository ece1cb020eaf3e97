import { mapConcurrently, processBudget, shareThread } from '@tideline/commons';
import type { Pipeline } from '@tideline/pipelines';
import { Gate, readPages, type Row, type Tables, type Write } from '@tideline/storage';
import { LRUCache } from 'lru-cache';
import { SCORES } from '../schema';
import type { SeriesRows } from '../series/series-rows';
import { seriesName } from '../series/shards';
import type { PublishedResult } from '../window-store';
import { type Leader, Ranking } from './ranking';
import { rankingRows } from './ranking-reader';

const READS_AT_ONCE = 16;
const LEADER_BYTES = 100;
/** Rankings are loaded and stored in groups of about this many leaders, within the two limits on a group's windows. */
const LEADERS_PER_GROUP = 40_000;
const [FEWEST_WINDOWS, MOST_WINDOWS] = [32, 256];

// All writers of a process share these two, so that its memory does not grow with its partitions.
const groupsUnderWay = new Gate(4);
const cache = new LRUCache<string, Ranking>({
  maxSize: Math.ceil(processBudget().work.bytes / 2),
  sizeCalculation: ({ leaders }) => leaders.reduce((sum, { series }) => sum + LEADER_BYTES + series.length, 1000),
});
let writers = 0;

/**
 * Keeps the rankings of one partition of the results topic. A ranking sums up the topic through an offset, which is
 * its version in the store, so a repeated batch is skipped and a stale writer loses. Discard it after a failure.
 */
export class RankingWriter {
  private readonly rows: SeriesRows<Buffer>;
  /** A writer uses only the cache entries that it made itself. */
  private readonly id = writers++;
  /** The most leaders that a ranking of the last group had. Until there has been one, the worst is assumed. */
  private mostLeaders = Infinity;

  constructor(
    private readonly tables: Tables,
    private readonly pipeline: Pipeline,
    private readonly partition: number,
  ) {
    this.rows = rankingRows(tables, pipeline);
  }

  /** `results` follow one another on the partition. */
  async apply(results: readonly PublishedResult[]): Promise<void> {
    const byEnd = new Map<number, PublishedResult[]>();
    for (const result of results) {
      if (!byEnd.get(result.endMs)?.push(result)) byEnd.set(result.endMs, [result]);
    }
    const windows = [...byEnd].sort(([a], [b]) => a - b).map(([, ofWindow]) => ofWindow);
    while (windows.length > 0) {
      const size = Math.min(MOST_WINDOWS, Math.max(FEWEST_WINDOWS, LEADERS_PER_GROUP / this.mostLeaders));
      const group = windows.splice(0, size).flat();
      await groupsUnderWay.run(1, () => this.applyGroup(group));
    }
  }

  private async applyGroup(results: readonly PublishedResult[]): Promise<void> {
    const rankings = await this.load(new Set(results.map((result) => result.endMs)));
    const changes = new Map<number, { ranking: Ranking; scores: Map<string, Leader> }>();
    for (const { key, endMs, score, revision, offset } of results) {
      const ranking = changes.get(endMs)?.ranking ?? rankings.get(endMs) ?? new Ranking();
      if (offset <= ranking.offset) continue;
      ranking.offset = offset;
      const change = changes.get(endMs) ?? { ranking, scores: new Map<string, Leader>() };
      change.scores.set(seriesName(key), { series: seriesName(key), score: score ?? -Infinity, revision });
      changes.set(endMs, change);
    }
    const scoreWrites: Write[] = [];
    this.mostLeaders = 1;
    for (const [endMs, { ranking, scores }] of changes) {
      await shareThread();
      for (const write of this.scoreWrites(endMs, ranking.update(scores))) scoreWrites.push(write);
      this.mostLeaders = Math.max(this.mostLeaders, ranking.leaders.length);
    }
    // Scores go first: a stored ranking with a floor relies on them.
    if (scoreWrites.length > 0) await this.tables.write(SCORES, scoreWrites);
    const entries = await mapConcurrently([...changes], READS_AT_ONCE, async ([endMs, change]) => {
      const ranking = change.ranking.depleted ? await this.rebuild(endMs, change.ranking.offset) : change.ranking;
      await shareThread();
      // The cache measures an entry again only if it is deleted first.
      cache.delete(`${this.id} ${endMs}`);
      cache.set(`${this.id} ${endMs}`, ranking);
      const version = ranking.offset + 1;
      return { series: String(this.partition), timeMs: endMs, sequence: 0, value: ranking.encode(), version };
    });
    await this.rows.put(entries);
  }

  /** Loads the rankings that exist of these windows, with one read for each bucket that is not cached. */
  private async load(ends: ReadonlySet<number>): Promise<Map<number, Ranking>> {
    const rankings = new Map<number, Ranking>();
    const spans = new Map<number, [number, number]>();
    for (const endMs of ends) {
      const cached = cache.get(`${this.id} ${endMs}`);
      const [fromMs, toMs] = spans.get(this.rows.bucketOf(endMs)) ?? [endMs, endMs];
      if (cached) rankings.set(endMs, cached);
      else spans.set(this.rows.bucketOf(endMs), [Math.min(fromMs, endMs), Math.max(toMs, endMs)]);
    }
    await mapConcurrently([...spans.values()], READS_AT_ONCE, async ([fromMs, toMs]) => {
      for await (const entries of this.rows.between(String(this.partition), fromMs, toMs)) {
        for (const { timeMs, value } of entries) {
          if (ends.has(timeMs) && !rankings.has(timeMs)) rankings.set(timeMs, Ranking.decode(value));
        }
      }
    });
    return rankings;
  }

  private async rebuild(endMs: number, offset: number): Promise<Ranking> {
    const ranking = new Ranking(offset);
    for await (const rows of readPages(this.tables, SCORES, { where: this.where(endMs), limit: 5000 })) {
      // A leader's revision is needed to write its score to the scores table, and these scores came from there.
      const leaders = rows.map((row) => ({ series: row.series as string, score: row.score as number, revision: 0 }));
      ranking.update(new Map(leaders.map((leader) => [leader.series, leader])));
    }
    return ranking;
  }

  private scoreWrites(endMs: number, leaders: readonly Leader[]): Write[] {
    const { pipeline, part, window_end } = this.where(endMs);
    return leaders.map(({ series, score, revision }) => {
      return { row: { pipeline, part, window_end, series, score }, version: revision };
    });
  }

  private where(endMs: number): Row {
    return { pipeline: this.pipeline.name, part: this.partition, window_end: endMs };
  }
}
