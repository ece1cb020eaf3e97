import { mapConcurrently } from '@tideline/commons';
import { IndexMemory, readPages, type Row, type Tables, type Write } from '@tideline/storage';
import { ERAS_BY_SERIES, ERAS_BY_SHARD, SERIES_BUCKETS, SERIES_ERAS } from '../schema';
import { BUCKETS_PER_ERA, eraOf } from './buckets';
import { recently } from './recently';
import { shardOf, SHARDS } from './shards';

/** Most scans end in their first era, so the first page of eras is short. */
const FIRST_ERAS = 8;
const REMOVALS_AT_ONCE = 16;

export interface BucketRange {
  first: number;
  last: number;
  newestFirst: boolean;
}

/**
 * Knows in which time buckets each series has rows, in two levels: the eras of a series, and its buckets in each. A
 * scan therefore reads only the series' own entries, however scattered the times of other series are.
 */
export class BucketIndex {
  /** The last bucket that was noted for each series. */
  private readonly noted = new IndexMemory();
  private lastEra = NaN;
  /** Release 0.1.0 kept one list of eras for all series. Any series may have buckets in those. */
  readonly sharedEras: () => Promise<number[]>;

  constructor(
    private readonly tables: Tables,
    private readonly subject: string,
  ) {
    this.sharedEras = recently(async () => {
      const eras: number[] = [];
      for await (const rows of readPages(tables, SERIES_ERAS, { where: { subject } })) eras.push(...rows.map(eraIn));
      return eras;
    });
  }

  async note(places: Iterable<{ series: string; shard: number; bucket: number }>): Promise<void> {
    const { subject, tables } = this;
    const latest = new Map<string, number>();
    const shards = new Map<number, Write>();
    const [eras, buckets]: Write[][] = [[], []];
    for (const { series, shard, bucket } of places) {
      const before = latest.get(series) ?? this.noted.get(series);
      if (before === bucket) continue;
      latest.set(series, bucket);
      const era = eraOf(bucket);
      buckets.push({ row: { subject, shard, era, series, bucket } });
      if (before !== undefined && eraOf(before) === era) continue;
      eras.push({ row: { subject, shard, series, era } });
      shards.set(era * SHARDS + shard, { row: { subject, era, shard } });
    }
    if (eras.length > 0) {
      await Promise.all([tables.write(ERAS_BY_SHARD, [...shards.values()]), tables.write(ERAS_BY_SERIES, eras)]);
    }
    if (buckets.length > 0) await tables.write(SERIES_BUCKETS, buckets);
    for (const [series, bucket] of latest) this.noted.set(series, bucket);
  }

  /** Yields the series' buckets, an era at a time. */
  async *bucketsOf(series: string, range: BucketRange): AsyncGenerator<number[]> {
    const { first, last, newestFirst } = range;
    const bucketsIn = async (era: number): Promise<number[]> => {
      const where = { subject: this.subject, shard: shardOf(series), era, series };
      const slice = { where, from: first, to: last, reverse: newestFirst, limit: BUCKETS_PER_ERA };
      return (await this.tables.read(SERIES_BUCKETS, slice)).rows.map((row) => Number(row.bucket));
    };
    // Most scans start in the era that the last one did, so that is read while the list of eras is on its way.
    const likely = this.lastEra;
    const early = likely >= eraOf(first) && likely <= eraOf(last) ? bucketsIn(likely) : null;
    early?.catch(() => undefined);
    let isFirst = true;
    for await (const era of this.erasOf(series, range)) {
      if (isFirst) this.lastEra = era;
      isFirst = false;
      yield await (era === likely && early !== null ? early : bucketsIn(era));
    }
  }

  /** Returns the shards that may have rows, for each era in [from, to] that has any, oldest first. */
  async shardsByEra(from: number, to: number): Promise<[era: number, shards: number[]][]> {
    const found = new Map<number, number[]>();
    for await (const rows of readPages(this.tables, ERAS_BY_SHARD, { where: { subject: this.subject }, from, to })) {
      for (const row of rows) {
        if (!found.has(eraIn(row))) found.set(eraIn(row), []);
        found.get(eraIn(row))?.push(Number(row.shard));
      }
    }
    const everyShard = Array.from({ length: SHARDS }, (_, shard) => shard);
    for (const era of await this.sharedEras()) if (era >= from && era <= to) found.set(era, everyShard);
    return [...found].sort(([a], [b]) => a - b);
  }

  /** Yields the entries of one shard and era, sorted by series and bucket. */
  async *entries(shard: number, era: number, limit?: number): AsyncGenerator<{ series: string; bucket: number }[]> {
    const slice = { where: { subject: this.subject, shard, era }, limit };
    for await (const rows of readPages(this.tables, SERIES_BUCKETS, slice)) {
      yield rows.map((row) => ({ series: String(row.series), bucket: Number(row.bucket) }));
    }
  }

  /** Removes the entries of a shard and era whose rows have been deleted. */
  async forgetShard(shard: number, era: number): Promise<void> {
    const { subject, tables } = this;
    for await (const entries of this.entries(shard, era)) {
      await mapConcurrently([...new Set(entries.map(({ series }) => series))], REMOVALS_AT_ONCE, (series) =>
        tables.remove(ERAS_BY_SERIES, { where: { subject, shard, series, era } }),
      );
    }
    await tables.remove(SERIES_BUCKETS, { where: { subject, shard, era } });
  }

  /** Removes an era from the lists. Call it once all of its shards have been forgotten. */
  async forgetEra(era: number): Promise<void> {
    const where = { subject: this.subject, era };
    if ((await this.sharedEras()).includes(era)) await this.tables.remove(SERIES_ERAS, { where });
    await this.tables.remove(ERAS_BY_SHARD, { where });
  }

  /** Merges the series' own eras with the shared ones, in the order of the scan. */
  private async *erasOf(series: string, { first, last, newestFirst }: BucketRange): AsyncGenerator<number> {
    const [from, to] = [eraOf(first), eraOf(last)];
    const slice = { where: { subject: this.subject, shard: shardOf(series), series }, from, to, reverse: newestFirst };
    const [allShared, firstPage] = await Promise.all([
      this.sharedEras(),
      this.tables.read(ERAS_BY_SERIES, { ...slice, limit: FIRST_ERAS }),
    ]);
    const shared = allShared.filter((era) => era >= from && era <= to);
    if (newestFirst) shared.reverse();
    let at = 0;
    for (let page = firstPage; ; page = await this.tables.read(ERAS_BY_SERIES, { ...slice, page: page.next })) {
      for (const era of page.rows.map(eraIn)) {
        while (at < shared.length && (newestFirst ? shared[at] > era : shared[at] < era)) yield shared[at++];
        if (shared[at] === era) at++;
        yield era;
      }
      if (page.next === null) break;
    }
    yield* shared.slice(at);
  }
}

function eraIn(row: Row): number {
  return Number(row.era);
}
