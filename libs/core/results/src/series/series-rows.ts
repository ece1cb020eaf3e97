import { shareThread } from '@tideline/commons';
import { type TableReadOptions, readPages, type Row, type Table, type Tables } from '@tideline/storage';
import { BucketIndex } from './bucket-index';
import { STEPS_PER_BUCKET, TIME_LIMIT_MS } from './buckets';
import { shardOf } from './shards';

const MAX_BUCKETS_AT_ONCE = 16;

export interface SeriesEntry<V> {
  series: string;
  timeMs: number;
  /** Tells apart the rows of one series and time. */
  sequence: number;
  value: V;
  version?: number;
}

export interface SeriesLayout {
  pipeline: string;
  /** The usual time between two rows of a series. */
  stepMs: number;
  /** `at` and `scan` leave out the rows through the time that this returns. */
  expiredThroughMs?: () => Promise<number> | number;
  /** The most rows that one read returns. Keep it small where rows can be large. */
  pageRows?: number;
}

export interface SeriesScan {
  /** Both bounds are inclusive. */
  fromMs?: number;
  toMs?: number;
  newestFirst?: boolean;
  /** About how many rows the caller wants, which sets how far ahead the scan reads. */
  wanted?: number;
}

/** Values by series and time, in a table of `seriesTable`'s shape. */
export class SeriesRows<V extends string | Buffer> {
  readonly bucketMs: number;
  readonly index: BucketIndex;

  constructor(
    private readonly tables: Tables,
    private readonly table: Table,
    private readonly layout: SeriesLayout,
  ) {
    this.bucketMs = layout.stepMs * STEPS_PER_BUCKET;
    this.index = new BucketIndex(tables, `${table.name}/${layout.pipeline}`);
  }

  bucketOf(timeMs: number): number {
    return Math.floor(timeMs / this.bucketMs);
  }

  async put(entries: readonly SeriesEntry<V>[]): Promise<void> {
    if (entries.length === 0) return;
    const { pipeline } = this.layout;
    const rows = entries.map(({ series, timeMs, sequence, value }) => {
      const bucket = this.bucketOf(timeMs);
      return { pipeline, shard: shardOf(series), bucket, series, time_ms: timeMs, sequence, value };
    });
    // The index goes first, so that no row can be stored without it.
    await this.index.note(rows);
    await this.tables.write(
      this.table,
      rows.map((row, i) => ({ row, version: entries[i].version })),
    );
  }

  /** Yields the rows of a short span, both ends included, in order. It reads every bucket of the span. */
  async *between(series: string, fromMs: number, toMs: number): AsyncGenerator<SeriesEntry<V>[]> {
    for (let bucket = this.bucketOf(fromMs); bucket <= this.bucketOf(toMs); bucket++) {
      const slice = { where: this.where(series, bucket), from: fromMs, to: toMs, limit: this.layout.pageRows };
      for await (const rows of readPages(this.tables, this.table, slice)) yield rows.map(entryOf<V>);
    }
  }

  /** Returns the first row at this time. */
  async at(series: string, timeMs: number): Promise<V | null> {
    if (timeMs < (await this.firstKeptMs())) return null;
    const where = { ...this.where(series, this.bucketOf(timeMs)), time_ms: timeMs };
    const { rows } = await this.tables.read(this.table, { where, limit: 1 });
    return rows.length === 0 ? null : (rows[0].value as V);
  }

  /** Yields the rows of a span of any length, a page at a time. */
  async *scan(series: string, scan: SeriesScan): AsyncGenerator<SeriesEntry<V>[]> {
    const { toMs = TIME_LIMIT_MS, newestFirst = false, wanted = 1000 } = scan;
    const fromMs = Math.max(scan.fromMs ?? -Infinity, await this.firstKeptMs());
    if (fromMs > toMs) return;
    const range = { first: this.bucketOf(fromMs), last: this.bucketOf(toMs), newestFirst };
    const atOnce = Math.min(MAX_BUCKETS_AT_ONCE, Math.ceil(wanted / STEPS_PER_BUCKET));
    const limit = Math.min(wanted, this.layout.pageRows ?? 1000);
    for await (const buckets of this.index.bucketsOf(series, range)) {
      for (let i = 0; i < buckets.length; i += atOnce) {
        const slices = buckets.slice(i, i + atOnce).map((bucket): TableReadOptions => {
          return { where: this.where(series, bucket), from: fromMs, to: toMs, reverse: newestFirst, limit };
        });
        const firstPages = await Promise.all(slices.map((slice) => this.tables.read(this.table, slice)));
        for (const [at, { rows, next }] of firstPages.entries()) {
          await shareThread();
          if (rows.length > 0) yield rows.map(entryOf<V>);
          if (next === null) continue;
          const rest = readPages(this.tables, this.table, { ...slices[at], page: next });
          for await (const more of rest) yield more.map(entryOf<V>);
        }
      }
    }
  }

  /** Deletes the rows at one time whose sequence numbers are in [from, to]. */
  async remove(series: string, timeMs: number, from: number, to: number): Promise<void> {
    const where = { ...this.where(series, this.bucketOf(timeMs)), time_ms: timeMs };
    await this.tables.remove(this.table, { where, from, to });
  }

  private async firstKeptMs(): Promise<number> {
    return Math.max(-TIME_LIMIT_MS, ((await this.layout.expiredThroughMs?.()) ?? -Infinity) + 1);
  }

  private where(series: string, bucket: number): Row {
    return { pipeline: this.layout.pipeline, shard: shardOf(series), bucket, series };
  }
}

function entryOf<V>(row: Row): SeriesEntry<V> {
  return {
    series: row.series as string,
    timeMs: row.time_ms as number,
    sequence: row.sequence as number,
    value: row.value as V,
  };
}
