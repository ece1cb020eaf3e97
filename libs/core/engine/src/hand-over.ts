import type { RecordSink } from '@tideline/messaging';
import {
  ByteReader,
  ByteWriter,
  type Cell,
  type CellListEntry,
  CellListWriter,
  FormatError,
  newEvent,
  readCellList,
  RECORD_BYTES,
  RowBatch,
  type WindowEvent,
  type WindowingSpec,
} from '@tideline/windowing';

const CELLS = 1;
const EVENTS = 2;
/** A record is the least that the reconciler commits, so it may touch only so many windows. */
const MAX_WINDOWS_PER_RECORD = 50_000;
const MAX_WAITING_BYTES = 8 * 1024 * 1024;

/**
 * A record of the too-late topic. A summary is marked when it is sealed. An event's tag is the end of the last window
 * that was closed when it came.
 */
export type HandOver = { kind: 'cells'; entries: Iterable<CellListEntry> } | { kind: 'events'; rows: RowBatch };

export function readHandOver(record: Buffer): HandOver {
  const reader = new ByteReader(record);
  const tag = reader.u8();
  if (tag === CELLS) return { kind: 'cells', entries: readCellList(reader) };
  if (tag === EVENTS) return { kind: 'events', rows: RowBatch.decode(reader) };
  throw new FormatError(`a record of the too-late topic is of kind ${tag}, which this version does not know`);
}

/** Writes the too-late topic. A sealed cell always goes before the late events of its pane. */
export class HandOverWriter {
  private readonly cells: CellListWriter;
  private readonly writer = new ByteWriter();
  private readonly maxRows: number;
  private waiting: RowBatch;

  constructor(
    private readonly spec: WindowingSpec,
    private readonly sink: RecordSink,
  ) {
    this.cells = new CellListWriter(CELLS, (record) => sink.add(null, record));
    this.maxRows = Math.ceil(MAX_WINDOWS_PER_RECORD / Math.ceil(spec.sizeMs / spec.slideMs));
    this.waiting = new RowBatch(spec, { tagged: true });
  }

  addCell(key: string | null, cell: Cell, sealed: boolean): void {
    this.cells.addSummary(key, cell, sealed);
    if (sealed) this.cells.addIdentities(key, cell);
  }

  addEvent(event: WindowEvent, closedMs: number): void {
    this.waiting.add(event, closedMs);
    if (this.waiting.bytes >= MAX_WAITING_BYTES) this.flush();
  }

  /** Events go out grouped by key, so that in a shuffled backfill the reconciler visits each key seldom. */
  flush(): void {
    this.cells.flush();
    if (this.waiting.length === 0) return;
    const event = newEvent(this.spec);
    const record = new RowBatch(this.spec, { tagged: true });
    for (const row of this.waiting.rowsByKey()) {
      record.add(event, this.waiting.read(row, event));
      if (record.length >= this.maxRows || record.bytes >= RECORD_BYTES) this.send(record);
    }
    if (record.length > 0) this.send(record);
    this.waiting = new RowBatch(this.spec, { tagged: true });
  }

  private send(rows: RowBatch): void {
    this.sink.add(null, rows.writeTo(this.writer.u8(EVENTS)).take());
    rows.clear();
  }
}
