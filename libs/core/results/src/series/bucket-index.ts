import { readPages, type Tables, type Write } from '@tideline/storage';
import { SERIES_BUCKETS, SERIES_ERAS } from '../schema';
import { ttlSeconds } from './expiry';
import { shardOf } from './shards';

export const BUCKETS_PER_ERA = 256;
const MAX_REMEMBERED_SERIES = 200_000;

export interface BucketRange {
  first: number;
  last: number;
  newestFirst: boolean;
}

/** Knows in which time buckets each series has rows. */
export class BucketIndex {
  /** The last bucket that was noted for each series. */
  private readonly noted = new Map<string, number>();
  private lastEra = NaN;

  constructor(
    private readonly tables: Tables,
    private readonly subject: string,
    private readonly bucketMs: number,
    private readonly keepMs: number | undefined,
  ) {}

  async note(places: Iterable<{ series: string; shard: number; bucket: number }>): Promise<void> {
    const { subject, noted } = this;
    const buckets: Write[] = [];
    const eras = new Set<number>();
    if (noted.size > MAX_REMEMBERED_SERIES) noted.clear();
    for (const { series, shard, bucket } of places) {
      if (noted.get(series) === bucket) continue;
      noted.set(series, bucket);
      const era = Math.floor(bucket / BUCKETS_PER_ERA);
      eras.add(era);
      buckets.push({ row: { subject, shard, era, series, bucket }, ttlSeconds: this.ttlThrough(bucket + 1) });
    }
    if (buckets.length === 0) return;
    try {
      const ttlOf = (era: number): number | undefined => this.ttlThrough((era + 1) * BUCKETS_PER_ERA);
      await this.tables.write(
        SERIES_ERAS,
        [...eras].map((era) => ({ row: { subject, era }, ttlSeconds: ttlOf(era) })),
      );
      await this.tables.write(SERIES_BUCKETS, buckets);
    } catch (error) {
      noted.clear();
      throw error;
    }
  }

  /** The series' buckets, a group at a time. */
  async *bucketsOf(series: string, { first, last, newestFirst }: BucketRange): AsyncGenerator<number[]> {
    const { subject } = this;
    const [from, to] = [first, last].map((bucket) => Math.floor(bucket / BUCKETS_PER_ERA));
    const bucketsIn = async (era: number): Promise<number[]> => {
      const where = { subject, shard: shardOf(series), era, series };
      const slice = { where, from: first, to: last, reverse: newestFirst, limit: BUCKETS_PER_ERA };
      return (await this.tables.read(SERIES_BUCKETS, slice)).rows.map((row) => Number(row.bucket));
    };
    // Most scans need the era that the last one did, so that is read while the list of eras is on its way.
    const likely = this.lastEra;
    const early = likely >= from && likely <= to ? bucketsIn(likely) : null;
    early?.catch(() => undefined);
    const slice = { where: { subject }, from, to, reverse: newestFirst };
    for await (const eras of readPages(this.tables, SERIES_ERAS, slice)) {
      for (const era of eras.map((row) => Number(row.era))) {
        this.lastEra = era;
        yield await (era === likely && early !== null ? early : bucketsIn(era));
      }
    }
  }

  private ttlThrough(bucket: number): number | undefined {
    return ttlSeconds(bucket * this.bucketMs, this.keepMs);
  }
}
