import { mapConcurrently } from '@tideline/commons';
import type { Pipeline } from '@tideline/pipelines';
import { EXPIRY_VERSION, readPages, type Row, type Table, type Tables } from '@tideline/storage';
import { Ranking } from '../rankings/ranking';
import { rejectionKeepMs, REJECTION_STEP_MS } from '../rejection-store';
import { IDENTITIES, PANES, RANKINGS, REJECTIONS, SCORES, WINDOWS } from '../schema';
import { BUCKETS_PER_ERA, eraOf, TIME_LIMIT_MS } from '../series/buckets';
import { SeriesRows } from '../series/series-rows';
import { PANE_SLACK_MS } from './horizon';
import { MarkStore } from './marks';

const SHARDS_AT_ONCE = 4;
/** Listing a busy shard's buckets at every sweep would cost too much, so it is taken to have rows in all of them. */
const MAX_LISTED_ENTRIES = 300;
const RANKINGS_PER_READ = 32;

/** The panes' table without its values, which can be large. */
const PANE_KEYS: Table = {
  ...PANES,
  columns: Object.fromEntries(Object.entries(PANES.columns).filter(([name]) => name !== 'value')),
};

interface Target {
  table: Table;
  stepMs: number;
  keepMs: number;
  /** Deletes the rows of other tables that can only be found through this partition. */
  removeDependents?(partition: Row): Promise<void>;
}

/**
 * Frees the room of what a pipeline's `retention` has expired, by deleting whole partitions. Rows carry no time to
 * live, since that could not follow a change of the setting, and would leave a tombstone for every cell. Every step is
 * safe to repeat, and to run in two processes at once.
 */
export class Sweeper {
  private readonly marks: MarkStore;
  /** By table: the last expired bucket as of the last finished sweep. */
  private readonly examined = new Map<Table, number>();
  private deleted = 0;

  constructor(
    private readonly tables: Tables,
    private readonly pipeline: Pipeline,
  ) {
    this.marks = new MarkStore(tables, pipeline.name);
  }

  /** Returns the number of partitions that it deleted. */
  async sweep(signal?: AbortSignal): Promise<number> {
    this.deleted = 0;
    for (const target of this.targets()) await this.sweepTable(target, signal);
    return this.deleted;
  }

  private targets(): Target[] {
    const { retention: keepMs } = this.pipeline.settings;
    const { slideMs: stepMs, sizeMs, dedupes } = this.pipeline.windowing;
    const rejections = { table: REJECTIONS, stepMs: REJECTION_STEP_MS, keepMs: rejectionKeepMs(keepMs) };
    if (keepMs === undefined) return [rejections];
    const removeIdentities = dedupes ? (partition: Row) => this.removeIdentities(partition) : undefined;
    return [
      { table: WINDOWS, stepMs, keepMs },
      { table: RANKINGS, stepMs, keepMs, removeDependents: (partition) => this.removeScores(partition) },
      { table: PANES, stepMs, keepMs: keepMs + sizeMs + PANE_SLACK_MS, removeDependents: removeIdentities },
      rejections,
    ];
  }

  private async sweepTable(target: Target, signal?: AbortSignal): Promise<void> {
    const { table, stepMs, keepMs } = target;
    const pipeline = this.pipeline.name;
    const rows = new SeriesRows<Buffer>(this.tables, table, { pipeline, stepMs });
    const lastDue = rows.bucketOf(Date.now() - keepMs) - 1;
    if (this.examined.get(table) === lastDue) return;
    const lastSwept = rows.bucketOf((await this.marks.read()).swept[table.name] ?? -TIME_LIMIT_MS);
    const endOf = (bucket: number): number => (bucket + 1) * rows.bucketMs - 1;
    for (const [era, shards] of await rows.index.shardsByEra(-TIME_LIMIT_MS, eraOf(lastDue))) {
      const eraIsDue = eraOf(lastDue + 1) > era;
      let lastFound = -Infinity;
      await mapConcurrently(shards, SHARDS_AT_ONCE, async (shard) => {
        signal?.throwIfAborted();
        const listed = await listedBuckets(rows, shard, era, eraIsDue ? Infinity : MAX_LISTED_ENTRIES);
        if (listed?.length === 0) return;
        // The last look at an era also takes the rows that were written behind an earlier sweep.
        const first = eraIsDue ? -Infinity : lastSwept + 1;
        const due = (listed ?? bucketsOfEra(era)).filter((bucket) => bucket >= first && bucket <= lastDue);
        if (due.length > 0) await this.marks.advance('expired', table.name, endOf(Math.max(...due)));
        lastFound = Math.max(lastFound, ...due);
        for (const bucket of due) {
          signal?.throwIfAborted();
          await target.removeDependents?.({ pipeline, shard, bucket });
          await this.remove(table, { pipeline, shard, bucket });
        }
        if (eraIsDue) await rows.index.forgetShard(shard, era);
      });
      if (lastFound > -Infinity) await this.marks.advance('swept', table.name, endOf(lastFound));
      if (eraIsDue) await rows.index.forgetEra(era);
    }
    this.examined.set(table, lastDue);
  }

  private async removeScores(where: Row): Promise<void> {
    for await (const rows of readPages(this.tables, RANKINGS, { where, limit: RANKINGS_PER_READ })) {
      for (const { series, time_ms, value } of rows) {
        if (!Ranking.decode(value as Buffer, 0).hasScoresApart) continue;
        await this.remove(SCORES, { pipeline: where.pipeline, part: Number(series), window_end: time_ms });
      }
    }
  }

  private async removeIdentities(where: Row): Promise<void> {
    const panes = new Set<number>();
    for await (const rows of readPages(this.tables, PANE_KEYS, { where })) {
      for (const row of rows) panes.add(Number(row.time_ms));
    }
    for (const pane of panes) await this.remove(IDENTITIES, { pipeline: where.pipeline, shard: where.shard, pane });
  }

  private remove(table: Table, partition: Row): Promise<void> {
    this.deleted++;
    return this.tables.remove(table, { where: partition }, EXPIRY_VERSION);
  }
}

/** Returns the buckets that a shard has in an era, or null if it has at least `limit` entries there. */
async function listedBuckets(
  rows: SeriesRows<Buffer>,
  shard: number,
  era: number,
  limit: number,
): Promise<number[] | null> {
  const buckets = new Set<number>();
  for await (const entries of rows.index.entries(shard, era, Math.min(limit, 1000))) {
    if (entries.length >= limit) return null;
    for (const { bucket } of entries) buckets.add(bucket);
  }
  return [...buckets];
}

function bucketsOfEra(era: number): number[] {
  return Array.from({ length: BUCKETS_PER_ERA }, (_, i) => era * BUCKETS_PER_ERA + i);
}
