import { type TableReadOptions, readPages, type Row, type Table, type Tables } from '@tideline/storage';
import { BucketIndex } from './bucket-index';
import { ttlSeconds } from './expiry';
import { shardOf } from './shards';

/** Part of the stored format. */
export const STEPS_PER_BUCKET = 32;
const MAX_BUCKETS_AT_ONCE = 16;
/** Wider than any time that an event can have. */
export const TIME_LIMIT_MS = 1e15;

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
  /** How long after its time a row is kept. By default for ever. */
  keepMs?: number;
  /** Rows for each read, to be small where they can be large. */
  pageRows?: number;
}

export interface SeriesScan {
  /** Both inclusive. */
  fromMs?: number;
  toMs?: number;
  newestFirst?: boolean;
  /** About how many rows the caller wants, which sets how far ahead the scan reads. */
  wanted?: number;
}

/** Values by series and time, in a table of `seriesTable`'s shape. */
export class SeriesRows<V extends string | Buffer> {
  private readonly bucketMs: number;
  private readonly index: BucketIndex;

  constructor(
    private readonly tables: Tables,
    private readonly table: Table,
    private readonly layout: SeriesLayout,
  ) {
    this.bucketMs = layout.stepMs * STEPS_PER_BUCKET;
    this.index = new BucketIndex(tables, `${table.name}/${layout.pipeline}`, this.bucketMs, layout.keepMs);
  }

  bucketOf(timeMs: number): number {
    return Math.floor(timeMs / this.bucketMs);
  }

  async put(entries: readonly SeriesEntry<V>[]): Promise<void> {
    if (entries.length === 0) return;
    const { pipeline, keepMs } = this.layout;
    const rows = entries.map(({ series, timeMs, sequence, value }) => {
      const bucket = this.bucketOf(timeMs);
      return { pipeline, shard: shardOf(series), bucket, series, time_ms: timeMs, sequence, value };
    });
    // The index goes first, so that no row can be stored without it.
    await this.index.note(rows);
    await this.tables.write(
      this.table,
      rows.map((row, i) => ({ row, version: entries[i].version, ttlSeconds: ttlSeconds(row.time_ms, keepMs) })),
    );
  }

  /** The rows of a short span, both ends included, in order. It reads every bucket of the span. */
  async *between(series: string, fromMs: number, toMs: number): AsyncGenerator<SeriesEntry<V>[]> {
    for (let bucket = this.bucketOf(fromMs); bucket <= this.bucketOf(toMs); bucket++) {
      const slice = { where: this.where(series, bucket), from: fromMs, to: toMs, limit: this.layout.pageRows };
      for await (const rows of readPages(this.tables, this.table, slice)) yield rows.map(entryOf<V>);
    }
  }

  /** The first row at this time. */
  async at(series: string, timeMs: number): Promise<V | null> {
    const where = { ...this.where(series, this.bucketOf(timeMs)), time_ms: timeMs };
    const { rows } = await this.tables.read(this.table, { where, limit: 1 });
    return rows.length === 0 ? null : (rows[0].value as V);
  }

  /** The rows of a span of any length, a page at a time. */
  async *scan(series: string, scan: SeriesScan): AsyncGenerator<SeriesEntry<V>[]> {
    const { fromMs = -TIME_LIMIT_MS, toMs = TIME_LIMIT_MS, newestFirst = false, wanted = 1000 } = scan;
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
          if (rows.length > 0) yield rows.map(entryOf<V>);
          if (next === null) continue;
          const rest = readPages(this.tables, this.table, { ...slices[at], page: next });
          for await (const more of rest) yield more.map(entryOf<V>);
        }
      }
    }
  }

  /** Both sequence numbers are included. */
  async remove(series: string, timeMs: number, from: number, to: number): Promise<void> {
    const where = { ...this.where(series, this.bucketOf(timeMs)), time_ms: timeMs };
    await this.tables.remove(this.table, { where, from, to });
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
