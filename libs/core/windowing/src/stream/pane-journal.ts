import { ByteReader, ByteWriter, FormatError } from '../formats/bytes';
import { CellListWriter, readCellList } from '../formats/cell-list';
import { newEvent, RowBatch } from '../formats/row-batch';
import type { WindowEvent, WindowingSpec } from '../spec';
import { IdentitySet } from '../values/identity-set';
import type { OpenCell, Pane, PaneTable } from './pane-table';

const PREFIX = 'pane/';
const EVENTS = 1;
const SNAPSHOT = 2;
/** What a record costs to keep and to read back, beside its bytes. */
const PIECE_OVERHEAD_BYTES = 200;
const SNAPSHOT_SLACK_BYTES = 256 * 1024;
const SPARE_BATCH_BYTES = 4096;
/** Large, so that each of many keys has several events in it. */
const MAX_JOURNAL_BYTES = 2 * 1024 * 1024;
const MAX_HINTS = 2 ** 18;

/** Where state goes. It copies the bytes at once. */
export interface StateSink {
  put(key: string, value: Uint8Array): void;
  delete(key: string): void;
}

/**
 * Stores panes as the events that made them: a few large records for each commit, deleted with their pane. A record
 * for each key, or a snapshot at each commit, would outweigh the input. Only when a pane's events far outweigh its
 * cells, as in a long window, does one snapshot replace them.
 *
 * The journal is also what makes the usual event cheap. Reaching its cell means half a dozen cache misses, so the event
 * is only appended here, and each cell is visited once for all of its events when the journal is saved.
 */
export class PaneJournal {
  private readonly unsaved = new Set<Pane>();
  private readonly writer = new ByteWriter();
  private journalCount = 0;
  /** By an event's `keyHint`, where its key last was in a journal. */
  private indexByHint = new Int32Array(0);

  /** `sequence` is the number of the last record written. */
  constructor(
    private readonly spec: WindowingSpec,
    private readonly table: PaneTable,
    private readonly sink: StateSink,
    public sequence: number,
  ) {}

  static owns(key: string): boolean {
    return key.startsWith(PREFIX);
  }

  static placeOf(key: string): { paneMs: number; sequence: number } {
    const [paneMs, sequence] = key.slice(PREFIX.length).split('/').map(Number);
    return { paneMs, sequence };
  }

  /** Takes an event for its cell, if the pane's journal defers and has had the key before. */
  deferAgain(pane: Pane, event: WindowEvent): boolean {
    const { journal } = pane;
    if (journal === null || !pane.deferred || event.keyHint >= this.indexByHint.length) return false;
    const index = this.indexByHint[event.keyHint];
    if (!journal.hasKeyAt(index, event.key)) return false;
    this.append(pane, journal, index, event);
    return true;
  }

  /** With `deferred`, the journal adds the event to its cell later; otherwise the caller has. Flush before changing. */
  record(pane: Pane, cell: OpenCell, event: WindowEvent, deferred: boolean): void {
    const journal = pane.journal ?? this.open(pane);
    if (journal.length === 0) this.begin(pane, deferred);
    if (cell.journalNumber !== pane.journalNumber) {
      cell.journalNumber = pane.journalNumber;
      cell.journalIndex = journal.addKey(event.key);
      pane.journalCells.push(cell);
    }
    if (deferred) this.remember(event.keyHint, cell.journalIndex);
    this.append(pane, journal, cell.journalIndex, event);
  }

  /** Makes the pane's cells whole, and stores its events. */
  flushPane(pane: Pane): void {
    const { journal } = pane;
    if (journal === null || journal.length === 0) return;
    if (pane.deferred) this.addRows(pane, journal, (_, index) => pane.journalCells[index]);
    if (pane.pieceBytes > pane.bytes * 3 + SNAPSHOT_SLACK_BYTES) this.snapshot(pane);
    else this.put(pane, journal.writeTo(this.writer.u8(EVENTS)).take());
    journal.clear();
    pane.journalCells = [];
  }

  flush(): void {
    for (const pane of this.unsaved) {
      const { journal } = pane;
      // A busy pane keeps its batch for one more commit, which spares growing a new one.
      const busy = journal !== null && journal.bytes >= SPARE_BATCH_BYTES;
      this.flushPane(pane);
      if (busy) continue;
      pane.journal = null;
      this.unsaved.delete(pane);
    }
  }

  forget(pane: Pane): void {
    this.unsaved.delete(pane);
    this.deletePieces(pane);
  }

  /** Writes the pane's cells in place of its earlier records. */
  private snapshot(pane: Pane): void {
    this.deletePieces(pane);
    this.writeCells(pane, pane.cells);
  }

  writeCells(pane: Pane, cells: readonly OpenCell[]): void {
    const list = new CellListWriter(SNAPSHOT, (record) => this.put(pane, record));
    for (const cell of cells) {
      list.addSummary(cell.series.key, cell, cell.unshown);
      list.addIdentities(cell.series.key, cell);
    }
    list.flush();
  }

  /** Reads one record back. `onUnshown` hears of the cells that had news, and of the record's sequence number. */
  restore(key: string, value: Buffer, onUnshown: (cell: OpenCell, sequence: number) => void): void {
    const { paneMs, sequence } = PaneJournal.placeOf(key);
    const pane = this.table.paneAt(paneMs);
    pane.pieces.push(sequence);
    pane.pieceBytes += value.length + PIECE_OVERHEAD_BYTES;
    const reader = new ByteReader(value);
    const tag = reader.u8();
    if (tag === EVENTS) this.replay(pane, RowBatch.decode(reader), (cell) => onUnshown(cell, sequence));
    else if (tag === SNAPSHOT) load(this.table, pane, reader, (cell) => onUnshown(cell, sequence));
    else throw new FormatError(`the state record ${key} is of kind ${tag}, which this version does not know`);
  }

  private open(pane: Pane): RowBatch {
    this.unsaved.add(pane);
    return (pane.journal = new RowBatch(this.spec, { paneMs: pane.paneMs }));
  }

  private begin(pane: Pane, deferred: boolean): void {
    pane.deferred = deferred;
    // It wraps to stay a small integer, which the engine stores without a box. No cell lives through 2^30 journals.
    this.journalCount = (this.journalCount % 2 ** 30) + 1;
    pane.journalNumber = this.journalCount;
  }

  private append(pane: Pane, journal: RowBatch, keyIndex: number, event: WindowEvent): void {
    journal.addIndexed(keyIndex, event, 0);
    if (journal.bytes >= MAX_JOURNAL_BYTES) this.flushPane(pane);
  }

  private remember(hint: number, index: number): void {
    if (hint >= MAX_HINTS) return;
    if (hint >= this.indexByHint.length) this.indexByHint = new Int32Array(Math.min(MAX_HINTS, 64 + hint * 2));
    this.indexByHint[hint] = index;
  }

  private addRows(pane: Pane, rows: RowBatch, cellOf: (key: string | null, index: number) => OpenCell): void {
    rows.addTo((key, index, events) => {
      const cell = cellOf(key, index);
      this.table.chargeEvents(pane, cell, events);
      return cell;
    });
  }

  private put(pane: Pane, record: Buffer): void {
    pane.pieces.push(++this.sequence);
    pane.pieceBytes += record.length + PIECE_OVERHEAD_BYTES;
    this.sink.put(`${PREFIX}${pane.paneMs}/${this.sequence}`, record);
  }

  private deletePieces(pane: Pane): void {
    for (const sequence of pane.pieces) this.sink.delete(`${PREFIX}${pane.paneMs}/${sequence}`);
    pane.pieces = [];
    pane.pieceBytes = 0;
  }

  private replay(pane: Pane, rows: RowBatch, onUnshown: (cell: OpenCell) => void): void {
    const cells: OpenCell[] = [];
    this.addRows(pane, rows, (key, index) => (cells[index] = this.table.cellAt(key, pane)));
    for (const cell of cells) if (!cell.unshown) onUnshown(cell);
    const event = newEvent(this.spec);
    for (let row = 0; row < rows.length && this.spec.dedupes; row++) {
      rows.read(row, event);
      cells[event.keyHint].admit(event);
    }
  }
}

function load(table: PaneTable, pane: Pane, reader: ByteReader, onUnshown: (cell: OpenCell) => void): void {
  for (const entry of readCellList(reader)) {
    const cell = table.cellAt(entry.key, pane);
    if (entry.kind === 'identities') {
      (cell.identities ??= new IdentitySet()).addPairs(new ByteReader(entry.bytes).f64s());
      continue;
    }
    table.chargeEvents(pane, cell, entry.count);
    cell.mergeFrom(new ByteReader(entry.bytes));
    if (entry.marked) onUnshown(cell);
  }
}
