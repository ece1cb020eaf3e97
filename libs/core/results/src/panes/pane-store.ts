import { shareThread } from '@tideline/commons';
import type { Pipeline } from '@tideline/pipelines';
import type { Tables } from '@tideline/storage';
import { ByteReader, ByteWriter, Cell, revisionOf } from '@tideline/windowing';
import { Horizon } from '../retention/horizon';
import { PANES } from '../schema';
import { type SeriesEntry, SeriesRows } from '../series/series-rows';
import { seriesName } from '../series/shards';

/** A cell with more fragments than this has them replaced by one. */
const MAX_FRAGMENTS = 16;
/** Preparing a write holds the thread, so a large one is cut up. */
const ROWS_PER_WRITE = 4000;
const CELL_OVERHEAD_BYTES = 400;

export interface AggregatorCell {
  key: string | null;
  paneMs: number;
  count: number;
  sealed: boolean;
  bytes: Buffer;
}

/** The late events that one record of the too-late topic has for a cell. */
export interface Fragment {
  key: string | null;
  /** The record's number: from 1, and rising for each key. */
  record: number;
  cell: Cell;
}

export interface PaneRead {
  key: string | null;
  /** Panes that start in [fromMs, toMs). */
  fromMs: number;
  toMs: number;
  /** Fragments of later records are left out: after a crash the store can be ahead of the reader. */
  throughRecord: number;
  /** Fragments up to this record will never be read again without the others, and so may be merged. */
  committedRecord: number;
}

/**
 * Holds every event once, in cells. Nothing is read, changed and written back, so every write is safe to repeat, by a worker
 * that crashed or by a zombie. A cell's rows, by sequence number:
 *
 * - 0: the aggregator's cell, first as previews and last as sealed, with a revision as the version;
 * - 2r: the fragment of record r, which depends on that record alone;
 * - 2r + 1: all fragments through record r merged, which hides the rows between it and 0.
 */
export class PaneStore {
  readonly horizon: Horizon;
  private readonly rows: SeriesRows<Buffer>;

  constructor(
    tables: Tables,
    private readonly pipeline: Pipeline,
  ) {
    const { name, windowing } = pipeline;
    const layout = { pipeline: name, stepMs: windowing.slideMs, pageRows: 100 };
    this.rows = new SeriesRows(tables, PANES, layout);
    this.horizon = new Horizon(tables, pipeline);
  }

  async put(cells: readonly AggregatorCell[], fragments: readonly Fragment[]): Promise<void> {
    const entries = cells.map(({ key, paneMs, count, sealed, bytes }): SeriesEntry<Buffer> => {
      const version = revisionOf(count, sealed ? 'complete' : 'partial');
      return { series: seriesName(key), timeMs: paneMs, sequence: 0, value: bytes, version };
    });
    for (const { key, record, cell } of fragments) {
      entries.push(entryOf(key, record * 2, cell));
      await shareThread();
    }
    for (let at = 0; at < entries.length; at += ROWS_PER_WRITE) {
      await shareThread();
      await this.rows.put(entries.slice(at, at + ROWS_PER_WRITE));
    }
  }

  /** Returns the cells of a short span, sorted by pane, and about how much memory they take. */
  async read(read: PaneRead): Promise<{ cells: Cell[]; bytes: number }> {
    const cells: Cell[] = [];
    let bytes = 0;
    for await (const rows of liveRows(this.rows.between(seriesName(read.key), read.fromMs, read.toMs - 1))) {
      const visible = rows.filter(({ sequence }) => sequence <= read.throughRecord * 2 + 1);
      if (visible.length > 0) cells.push(await this.merge(visible));
      if (visible.length > MAX_FRAGMENTS) await this.compact(read, visible);
      bytes += visible.reduce((sum, { value }) => sum + value.length, CELL_OVERHEAD_BYTES);
    }
    return { cells, bytes };
  }

  /** Returns one cell for all of a key's panes that start in [fromMs, toMs). Its `paneMs` is that of the first. */
  async total(key: string | null, fromMs?: number, toMs?: number): Promise<{ cell: Cell; lastPaneMs: number } | null> {
    let total: { cell: Cell; lastPaneMs: number } | null = null;
    const keptFromMs = Math.max(fromMs ?? -Infinity, await this.horizon.firstPaneMs());
    const scan = { fromMs: keptFromMs, toMs: toMs === undefined ? undefined : toMs - 1, wanted: 256 };
    for await (const rows of liveRows(this.rows.scan(seriesName(key), scan))) {
      total ??= { cell: new Cell(rows[0].timeMs, this.pipeline.windowing.measures), lastPaneMs: 0 };
      total.lastPaneMs = rows[0].timeMs;
      await this.merge(rows, total.cell);
    }
    return total;
  }

  /** Merging a row into a large cell can take milliseconds, so others get the thread in between. */
  private async merge(rows: readonly SeriesEntry<Buffer>[], into?: Cell): Promise<Cell> {
    const cell = into ?? new Cell(rows[0].timeMs, this.pipeline.windowing.measures);
    for (const { value } of rows) {
      cell.mergeFrom(new ByteReader(value));
      await shareThread();
    }
    if (into === undefined) cell.sortValues();
    return cell;
  }

  private async compact({ key, committedRecord }: PaneRead, rows: readonly SeriesEntry<Buffer>[]): Promise<void> {
    const committed = rows.filter(({ sequence }) => sequence > 0 && sequence <= committedRecord * 2 + 1);
    if (committed.length < MAX_FRAGMENTS / 2) return;
    const { sequence, series, timeMs } = committed[committed.length - 1];
    await this.rows.put([entryOf(key, sequence + 1, await this.merge(committed))]);
    await this.rows.remove(series, timeMs, 1, sequence);
  }
}

function entryOf(key: string | null, sequence: number, cell: Cell): SeriesEntry<Buffer> {
  return { series: seriesName(key), timeMs: cell.paneMs, sequence, value: cell.writeTo(new ByteWriter(128)).take() };
}

/** Groups rows by pane, without those that a merged row hides. */
async function* liveRows(pages: AsyncIterable<SeriesEntry<Buffer>[]>): AsyncGenerator<SeriesEntry<Buffer>[]> {
  let group: SeriesEntry<Buffer>[] = [];
  for await (const page of pages) {
    for (const row of page) {
      if (group.length > 0 && group[0].timeMs !== row.timeMs) {
        yield group;
        group = [];
      }
      if (row.sequence % 2 === 1) group = group.filter(({ sequence }) => sequence === 0);
      group.push(row);
    }
  }
  if (group.length > 0) yield group;
}
