import type { Pipeline } from '@tideline/pipelines';
import { readPages, type Row, type Tables } from '@tideline/storage';
import { ByteReader, ByteWriter } from '@tideline/windowing';
import { paneKeepMs } from './pane-store';
import { IDENTITIES } from '../schema';
import { ttlSeconds } from '../series/expiry';
import { seriesName, shardOf } from '../series/shards';

const FORMAT = 1;
/** A page can have 512 kB. */
const PAGES_PER_READ = 16;

export interface IdentityPage {
  key: string | null;
  paneMs: number;
  /** The number of the too-late topic's record that brought it. */
  record: number;
  /** Whether it came with the aggregator's sealed cell, or with late events. */
  sealed: boolean;
  /** As `IdentitySet.addPairs` takes them. */
  pairs: readonly number[];
}

/** The identities of the events that each cell holds. A page is written once and never changed. */
export class IdentityStore {
  constructor(
    private readonly tables: Tables,
    private readonly pipeline: Pipeline,
  ) {}

  async put(pages: readonly IdentityPage[]): Promise<void> {
    if (pages.length === 0) return;
    const keepMs = paneKeepMs(this.pipeline);
    const writes = pages.map(({ key, paneMs, record, sealed, pairs }) => {
      const page = new ByteWriter(5 + pairs.length * 8).u8(FORMAT).f64s(pairs).take();
      const row = { ...this.where(key, paneMs), sequence: record * 2 + Number(sealed), page };
      return { row, ttlSeconds: ttlSeconds(paneMs, keepMs) };
    });
    await this.tables.write(IDENTITIES, writes);
  }

  /** A cell's pages, but not those of late events from `beforeRecord` on, which a crashed worker may have left. */
  async *read(key: string | null, paneMs: number, beforeRecord: number): AsyncGenerator<number[]> {
    const slice = { where: this.where(key, paneMs), limit: PAGES_PER_READ };
    for await (const rows of readPages(this.tables, IDENTITIES, slice)) {
      for (const row of rows) {
        const sequence = row.sequence as number;
        if (sequence % 2 === 0 && sequence >= beforeRecord * 2) continue;
        const reader = new ByteReader(row.page as Buffer);
        reader.version('a page of identities', FORMAT);
        yield reader.f64s();
      }
    }
  }

  private where(key: string | null, paneMs: number): Row {
    const series = seriesName(key);
    return { pipeline: this.pipeline.name, shard: shardOf(series), pane: paneMs, series };
  }
}
