import type { RecordSink } from '@tideline/messaging';
import {
  ByteReader,
  ByteWriter,
  type Cell,
  type CellListEntry,
  CellListWriter,
  FormatError,
  type Frontiers,
  gridOf,
  newEvent,
  readCellList,
  RECORD_BYTES,
  RowBatch,
  type WindowEvent,
  type WindowGrid,
  type WindowingSpec,
} from '@tideline/windowing';
import { TouchedWindows } from './reconciling/touched-windows';

/** The first byte of a record. Release 0.1.0 has only the first two kinds. */
const KIND = { cells: 1, events: 2, earlyEvents: 3, earlyResults: 4, due: 5, piece: 6 } as const;
/** A record is the least that the reconciler commits, so it is cut once it changes this many windows. */
const MAX_WINDOWS_PER_RECORD = 3000;
/** A larger record, such as one cell with many percentile fields, is sent in pieces. */
const MAX_RECORD_BYTES = 240_000;
const MAX_WAITING_ROWS = 150_000;
const MAX_WAITING_BYTES = 4 * 1024 * 1024;

/** A record of the too-late topic. */
export type HandOver =
  /** A summary is marked when it is sealed. */
  | { kind: 'cells'; entries: Iterable<CellListEntry> }
  /**
   * An event's tag is the end of the last window that was closed when it came. Closed windows that end after
   * `completeMs` were handed over early, and are still `partial`.
   */
  | { kind: 'events'; rows: RowBatch; completeMs: number }
  /** The results of windows that are handed over early, as JSON. */
  | { kind: 'earlyResults'; results: Iterable<string> }
  /** The watermark has reached the early windows that end in (afterMs, throughMs]. */
  | { kind: 'due'; afterMs: number; throughMs: number }
  /** Part of a record, which goes on from the byte at `position`. */
  | { kind: 'piece'; position: number; isLast: boolean; bytes: Buffer };

export function readHandOver(record: Buffer): HandOver {
  const reader = new ByteReader(record);
  const tag = reader.u8();
  switch (tag) {
    case KIND.cells:
      return { kind: 'cells', entries: readCellList(reader) };
    case KIND.events:
      return { kind: 'events', completeMs: Infinity, rows: RowBatch.decode(reader) };
    case KIND.earlyEvents:
      return { kind: 'events', completeMs: reader.f64(), rows: RowBatch.decode(reader) };
    case KIND.earlyResults:
      return { kind: 'earlyResults', results: readTexts(reader) };
    case KIND.due:
      return { kind: 'due', afterMs: reader.f64(), throughMs: reader.f64() };
    case KIND.piece:
      return { kind: 'piece', position: reader.u32(), isLast: reader.u8() === 1, bytes: reader.blob() };
    default:
      throw new FormatError(`a record of the too-late topic is of kind ${tag}, which this version does not know`);
  }
}

function* readTexts(reader: ByteReader): Generator<string> {
  while (!reader.done) yield reader.text();
}

/** Writes the too-late topic. A sealed cell always goes before the late events of its pane. */
export class HandOverWriter {
  private readonly grid: WindowGrid;
  private readonly cells: CellListWriter;
  private readonly writer = new ByteWriter();
  private readonly earlyResults = new ByteWriter();
  private waiting: RowBatch;
  /** While some closed windows are early, this is the end of the last one that is not. */
  private completeMs: number | null = null;

  constructor(
    private readonly spec: WindowingSpec,
    private readonly sink: RecordSink,
  ) {
    this.grid = gridOf(spec);
    this.cells = new CellListWriter(KIND.cells, (record) => this.send(record));
    this.waiting = new RowBatch(spec, { tagged: true });
  }

  addCell(key: string | null, cell: Cell, sealed: boolean): void {
    this.cells.addSummary(key, cell, sealed);
  }

  addIdentities(key: string | null, paneMs: number, pairs: readonly number[]): void {
    this.cells.addIdentities(key, paneMs, pairs);
  }

  addEvent(event: WindowEvent, { closedMs, completeMs }: Pick<Frontiers, 'closedMs' | 'completeMs'>): void {
    if (closedMs > completeMs) this.completeMs = completeMs;
    this.waiting.add(event, closedMs);
    if (this.waiting.length >= MAX_WAITING_ROWS || this.waiting.bytes >= MAX_WAITING_BYTES) this.flush();
  }

  addEarlyResult(json: string): void {
    if (this.earlyResults.length === 0) this.earlyResults.u8(KIND.earlyResults);
    if (this.earlyResults.text(json).length >= RECORD_BYTES) this.send(this.earlyResults.take());
  }

  /** Everything that waits goes first, since it may still change those windows while they are `partial`. */
  addDue(afterMs: number, throughMs: number): void {
    this.flush();
    this.completeMs = null;
    this.send(this.writer.u8(KIND.due).f64(afterMs).f64(throughMs).take());
  }

  flush(): void {
    this.cells.flush();
    if (this.earlyResults.length > 0) this.send(this.earlyResults.take());
    if (this.waiting.length === 0) return;
    const event = newEvent(this.spec);
    const record = new RowBatch(this.spec, { tagged: true });
    let touched = new TouchedWindows(this.grid);
    for (const row of this.sortedRows()) {
      const closedMs = this.waiting.read(row, event);
      record.add(event, closedMs);
      touched.add(event, closedMs);
      if (touched.count < MAX_WINDOWS_PER_RECORD && record.bytes < RECORD_BYTES) continue;
      this.sendEvents(record);
      touched = new TouchedWindows(this.grid);
    }
    if (record.length > 0) this.sendEvents(record);
    this.waiting = new RowBatch(this.spec, { tagged: true });
  }

  /**
   * Sorts by key and pane, so that in a shuffled backfill the reconciler computes each window seldom. No event passes
   * one of its key with an earlier tag: the aggregator has counted that one in windows which this one corrects.
   */
  private sortedRows(): Uint32Array {
    const { waiting } = this;
    const event = newEvent(this.spec);
    const rows = waiting.rowsByKey();
    const panes = new Float64Array(rows.length);
    const byPane = (a: number, b: number): number => panes[a] - panes[b] || a - b;
    let [start, keyIndex, tag, inOrder] = [0, -1, NaN, true];
    for (let i = 0; i < rows.length; i++) {
      const closedMs = waiting.read(rows[i], event);
      panes[rows[i]] = this.grid.paneOf(event.timeMs);
      if (event.keyHint === keyIndex && closedMs === tag) {
        inOrder &&= panes[rows[i - 1]] <= panes[rows[i]];
        continue;
      }
      if (!inOrder) rows.subarray(start, i).sort(byPane);
      [start, keyIndex, tag, inOrder] = [i, event.keyHint, closedMs, true];
    }
    if (!inOrder) rows.subarray(start).sort(byPane);
    return rows;
  }

  private sendEvents(rows: RowBatch): void {
    if (this.completeMs === null) this.writer.u8(KIND.events);
    else this.writer.u8(KIND.earlyEvents).f64(this.completeMs);
    this.send(rows.writeTo(this.writer).take());
    rows.clear();
  }

  private send(record: Buffer): void {
    if (record.length <= MAX_RECORD_BYTES) return this.sink.add(null, record);
    for (let position = 0; position < record.length; position += MAX_RECORD_BYTES) {
      const end = position + MAX_RECORD_BYTES;
      const piece = new ByteWriter()
        .u8(KIND.piece)
        .u32(position)
        .u8(Number(end >= record.length));
      this.sink.add(null, piece.blob(record.subarray(position, end)).take());
    }
  }
}
