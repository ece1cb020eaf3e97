import { mapConcurrently } from '@tideline/commons';
import type { Pipeline } from '@tideline/pipelines';
import { readPages, type Row, type Tables, type Write } from '@tideline/storage';
import { LRUCache } from 'lru-cache';
import { SCORES } from '../schema';
import { ttlSeconds } from '../series/expiry';
import type { SeriesRows } from '../series/series-rows';
import { seriesName } from '../series/shards';
import type { PublishedResult } from '../window-store';
import { type Leader, Ranking } from './ranking';
import { rankingRows } from './ranking-reader';

const MAX_CACHED_LEADERS = 100_000;
const READS_AT_ONCE = 16;

/**
 * Keeps the rankings of one partition of the results topic. A ranking sums up the topic through an offset, which is
 * its version in the store, so a repeated batch is skipped and a stale writer loses. Discard it after a failure.
 */
export class RankingWriter {
  private readonly rows: SeriesRows<Buffer>;
  private readonly cache = new LRUCache<number, Ranking>({
    maxSize: MAX_CACHED_LEADERS,
    sizeCalculation: (ranking) => ranking.leaders.length + 10,
  });

  constructor(
    private readonly tables: Tables,
    private readonly pipeline: Pipeline,
    private readonly partition: number,
  ) {
    this.rows = rankingRows(tables, pipeline);
  }

  /** `results` follow one another on the partition. */
  async apply(results: readonly PublishedResult[]): Promise<void> {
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
    const scoreWrites = [...changes].flatMap(([endMs, { ranking, scores }]) => {
      return this.scoreWrites(endMs, ranking.update(scores));
    });
    // Scores go first: a stored ranking with a floor relies on them.
    if (scoreWrites.length > 0) await this.tables.write(SCORES, scoreWrites);
    const entries = await mapConcurrently([...changes], READS_AT_ONCE, async ([endMs, change]) => {
      const ranking = change.ranking.depleted ? await this.rebuild(endMs, change.ranking.offset) : change.ranking;
      this.cache.delete(endMs);
      this.cache.set(endMs, ranking);
      const version = ranking.offset + 1;
      return { series: String(this.partition), timeMs: endMs, sequence: 0, value: ranking.encode(), version };
    });
    await this.rows.put(entries);
  }

  /** The rankings that exist of these windows, with one read for each bucket that the cache cannot answer. */
  private async load(ends: ReadonlySet<number>): Promise<Map<number, Ranking>> {
    const rankings = new Map<number, Ranking>();
    const spans = new Map<number, [number, number]>();
    for (const endMs of ends) {
      const cached = this.cache.get(endMs);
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
    const ttl = ttlSeconds(endMs, this.pipeline.settings.retention);
    return leaders.map(({ series, score, revision }) => {
      return { row: { pipeline, part, window_end, series, score }, version: revision, ttlSeconds: ttl };
    });
  }

  private where(endMs: number): Row {
    return { pipeline: this.pipeline.name, part: this.partition, window_end: endMs };
  }
}
