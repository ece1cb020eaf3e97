import { shareThread } from '@tideline/commons';
import type { AggregatorCell, IdentityPage } from '@tideline/results';
import {
  ByteReader,
  type CellListEntry,
  newEvent,
  type RowBatch,
  type WindowGrid,
  type WindowingSpec,
} from '@tideline/windowing';
import type { HandOver } from '../hand-over';
import { TouchedWindows } from './touched-windows';

const MAX_ROWS = 100_000;
// These estimate the memory that a batch takes while it is applied, with its output.
const BYTES_PER_BYTE = 4;
const BYTES_PER_ROW = 100;
const BYTES_PER_WINDOW = 800;

export interface LateBatchLimits {
  bytes: number;
  windows: number;
}

/** Where a late event lies in the batch. */
export interface LateRow {
  record: number;
  rows: RowBatch;
  row: number;
}

/** One cell's late events, in the order of the topic. */
export interface LateCell {
  key: string | null;
  paneMs: number;
  rows: LateRow[];
}

/**
 * Records of the too-late topic, gathered so that each key is visited once for all of them. They stay in their compact
 * form until the batch is applied, because the batches of all partitions can wait at the same time.
 */
export class LateBatch {
  readonly earlyResults: Iterable<string>[] = [];
  /** Corrected windows that end after this are still `partial`. */
  completeMs = Infinity;
  /** The early windows that are due after this batch. Later records treat them as complete, so they cannot join it. */
  due: { afterMs: number; throughMs: number } | null = null;
  lastRecord: number;
  private readonly cellLists: { record: number; entries: Iterable<CellListEntry> }[] = [];
  private readonly events: { record: number; rows: RowBatch }[] = [];
  private readonly touched: TouchedWindows;
  private bytes = 0;
  private rowCount = 0;

  constructor(
    private readonly spec: WindowingSpec,
    private readonly grid: WindowGrid,
    readonly firstRecord: number,
    private readonly limits: LateBatchLimits,
  ) {
    this.lastRecord = firstRecord;
    this.touched = new TouchedWindows(grid);
  }

  get full(): boolean {
    const { bytes, windows } = this.limits;
    return this.due !== null || this.bytes >= bytes || this.rowCount >= MAX_ROWS || this.touched.count >= windows;
  }

  get workingBytes(): number {
    return this.bytes * BYTES_PER_BYTE + this.rowCount * BYTES_PER_ROW + this.touched.count * BYTES_PER_WINDOW;
  }

  add(record: number, handOver: Exclude<HandOver, { kind: 'piece' }>, bytes: number): void {
    this.lastRecord = record;
    this.bytes += bytes;
    if (handOver.kind === 'cells') this.cellLists.push({ record, entries: handOver.entries });
    else if (handOver.kind === 'earlyResults') this.earlyResults.push(handOver.results);
    else if (handOver.kind === 'due') this.due = handOver;
    else this.addEvents(record, handOver.rows, handOver.completeMs);
  }

  /** Returns the aggregator's cells and their identities. It can be called once. */
  async readCells(): Promise<{ cells: AggregatorCell[]; identities: IdentityPage[] }> {
    const cells: AggregatorCell[] = [];
    const identities: IdentityPage[] = [];
    for (const { record, entries } of this.cellLists) {
      await shareThread();
      for (const entry of entries) {
        const { key, paneMs, bytes } = entry;
        if (entry.kind === 'summary') cells.push({ key, paneMs, count: entry.count, sealed: entry.marked, bytes });
        else identities.push({ key, paneMs, record, pairs: new ByteReader(bytes).f64s() });
      }
    }
    return { cells, identities };
  }

  /** Returns the late events by cell, with each key's cells together. */
  async readEvents(): Promise<LateCell[]> {
    const event = newEvent(this.spec);
    const byKey = new Map<string | null, Map<number, LateCell>>();
    for (const { record, rows } of this.events) {
      await shareThread();
      for (let row = 0; row < rows.length; row++) {
        rows.read(row, event);
        const [key, paneMs] = [event.key, this.grid.paneOf(event.timeMs)];
        let panes = byKey.get(key);
        if (panes === undefined) byKey.set(key, (panes = new Map<number, LateCell>()));
        let cell = panes.get(paneMs);
        if (cell === undefined) panes.set(paneMs, (cell = { key, paneMs, rows: [] }));
        cell.rows.push({ record, rows, row });
      }
    }
    return [...byKey.values()].flatMap((panes) => [...panes.values()]);
  }

  private addEvents(record: number, rows: RowBatch, completeMs: number): void {
    const event = newEvent(this.spec);
    this.events.push({ record, rows });
    this.rowCount += rows.length;
    this.completeMs = Math.min(this.completeMs, completeMs);
    for (let row = 0; row < rows.length; row++) this.touched.add(event, rows.read(row, event));
  }
}
