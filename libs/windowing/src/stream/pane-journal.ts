import { ByteReader, ByteWriter, FormatError } from '../formats/bytes';
import { CellListWriter, readCellList, RECORD_BYTES } from '../formats/cell-list';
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

/** Where state goes. It copies the bytes at once. */
export interface StateSink {
  put(key: string, value: Uint8Array): void;
  delete(key: string): void;
}

/**
 * Stores panes as the events that made them: a few large records for each commit, deleted with their pane. A record
 * for each key, or a snapshot at each commit, would outweigh the input. Only when a pane's events far outweigh its
 * cells, as in a long window, does one snapshot replace them.
 */
export class PaneJournal {
  private readonly unsaved = new Set<Pane>();
  private readonly writer = new ByteWriter();
  private journalCount = 0;

  /** `sequence` is the number of the last record written. */
  constructor(
    private readonly spec: WindowingSpec,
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

  record(pane: Pane, cell: OpenCell, event: WindowEvent): void {
    const journal = pane.journal ?? this.open(pane);
    if (journal.length === 0) this.begin(pane);
    if (cell.journalNumber !== pane.journalNumber) {
      cell.journalNumber = pane.journalNumber;
      cell.journalIndex = journal.addKey(event.key);
    }
    journal.addIndexed(cell.journalIndex, event, 0);
    if (journal.bytes >= RECORD_BYTES) this.save(pane, journal);
  }

  flush(): void {
    for (const pane of this.unsaved) {
      const { journal } = pane;
      // A busy pane keeps its batch for one more commit, which spares growing a new one.
      const busy = journal !== null && journal.bytes >= SPARE_BATCH_BYTES;
      if (journal !== null && journal.length > 0) this.save(pane, journal);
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
  restore(table: PaneTable, key: string, value: Buffer, onUnshown: (cell: OpenCell, sequence: number) => void): void {
    const { paneMs, sequence } = PaneJournal.placeOf(key);
    const pane = table.paneAt(paneMs);
    pane.pieces.push(sequence);
    pane.pieceBytes += value.length + PIECE_OVERHEAD_BYTES;
    const reader = new ByteReader(value);
    const tag = reader.u8();
    if (tag === EVENTS) this.replay(table, pane, RowBatch.decode(reader), (cell) => onUnshown(cell, sequence));
    else if (tag === SNAPSHOT) load(table, pane, reader, (cell) => onUnshown(cell, sequence));
    else throw new FormatError(`the state record ${key} is of kind ${tag}, which this version does not know`);
  }

  private open(pane: Pane): RowBatch {
    this.unsaved.add(pane);
    return (pane.journal = new RowBatch(this.spec, { paneMs: pane.paneMs }));
  }

  private begin(pane: Pane): void {
    // It wraps to stay a small integer, which the engine stores without a box. No cell lives through 2^30 journals.
    this.journalCount = (this.journalCount % 2 ** 30) + 1;
    pane.journalNumber = this.journalCount;
  }

  private save(pane: Pane, journal: RowBatch): void {
    if (pane.pieceBytes > pane.bytes * 3 + SNAPSHOT_SLACK_BYTES) this.snapshot(pane);
    else this.put(pane, journal.writeTo(this.writer.u8(EVENTS)).take());
    journal.clear();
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

  private replay(table: PaneTable, pane: Pane, rows: RowBatch, onUnshown: (cell: OpenCell) => void): void {
    const event = newEvent(this.spec);
    for (let row = 0; row < rows.length; row++) {
      rows.read(row, event);
      const cell = table.cellAt(event.key, pane);
      if (this.spec.dedupes) cell.admit(event);
      cell.add(event.values);
      table.chargeEvents(pane, cell, 1);
      if (!cell.unshown) onUnshown(cell);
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
    cell.mergeFrom(new ByteReader(entry.bytes));
    table.chargeEvents(pane, cell, entry.count);
    if (entry.marked) onUnshown(cell);
  }
}
