import type { Pipeline } from '@tideline/pipelines';
import type { Row, Tables } from '@tideline/storage';
import type { WindowResult } from '@tideline/windowing';
import { EARLY_RESULTS } from '../schema';
import { TIME_LIMIT_MS } from '../series/buckets';
import { seriesName } from '../series/shards';

/** The reconciling task that keeps some results: its partition, and how many partitions there are. */
export interface EarlyResultOwner {
  partitions: number;
  partition: number;
}

export interface EarlyResultPage {
  results: WindowResult[];
  /** The place of the last of them. */
  lastPlace: string;
}

/**
 * The latest `partial` result of each window that went to the reconciler before its time. When the time comes, these
 * are published as `complete` and deleted, so neither service must remember the keys or compute the figures again.
 *
 * Rows are ordered by their place, which is the window's end in 16 digits and then the key.
 */
export class EarlyResultStore {
  private readonly where: Row;

  constructor(
    private readonly tables: Tables,
    pipeline: Pipeline,
    { partitions, partition }: EarlyResultOwner,
  ) {
    this.where = { pipeline: pipeline.name, parts: partitions, part: partition };
  }

  /** A place after those of all windows that end by this time, and before those of all others. */
  static placeAfter(endMs: number): string {
    return digitsOf(endMs + 1);
  }

  /** The revision is the write's version, so a repeated or stale write changes nothing. */
  async put(results: readonly WindowResult[]): Promise<void> {
    if (results.length === 0) return;
    const writes = results.map((result) => {
      const place = `${digitsOf(Date.parse(result.windowEnd))}/${seriesName(result.key)}`;
      return { row: { ...this.where, place, result: JSON.stringify(result) }, version: result.revision };
    });
    await this.tables.write(EARLY_RESULTS, writes);
  }

  /** Returns up to `limit` results that lie after one place and up to another, or null if there is none. */
  async read(afterPlace: string, throughPlace: string, limit: number): Promise<EarlyResultPage | null> {
    const slice = { where: this.where, from: afterPlace, to: throughPlace, limit: limit + 1 };
    const { rows } = await this.tables.read(EARLY_RESULTS, slice);
    const wanted = rows.filter(({ place }) => place !== afterPlace).slice(0, limit);
    if (wanted.length === 0) return null;
    const results = wanted.map(({ result }) => JSON.parse(String(result)) as WindowResult);
    return { results, lastPlace: String(wanted[wanted.length - 1].place) };
  }

  removeThrough(place: string): Promise<void> {
    return this.tables.remove(EARLY_RESULTS, { where: this.where, to: place });
  }
}

function digitsOf(timeMs: number): string {
  return String(timeMs + TIME_LIMIT_MS).padStart(16, '0');
}
