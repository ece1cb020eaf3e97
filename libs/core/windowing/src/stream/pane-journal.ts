import { ByteWriter } from '../formats/bytes';
import { RowBatch } from '../formats/row-batch';
import type { WindowEvent, WindowingSpec } from '../spec';
import type { StepMeter, Steps } from '../steps';
import { PostponedValues } from '../values/postponed-values';
import { PANE_KEY_PREFIX, PANE_RECORD, type PaneRecords } from './pane-records';
import type { OpenCell, Pane, PaneTable } from './pane-table';

const SPARE_BATCH_BYTES = 4096;
/** A journal is large, so that each of many keys has several events in it. */
const MAX_JOURNAL_BYTES = 2 * 1024 * 1024;
const MAX_JOURNAL_KEYS = 30_000;
const MAX_HINTS = 2 ** 18;
const WORK_PER_JOURNAL = 10;

/**
 * Gathers each pane's new events, and stores them as one record at each commit.
 *
 * The journal is also what makes the usual event cheap. Reaching its cell means half a dozen cache misses, so the event
 * is only appended here, and each cell is visited once for all of its events when the journal is flushed.
 */
export class PaneJournal {
  /** What a flush has left to do. The cells are whole only once this is done too. */
  readonly postponed = new PostponedValues();
  private readonly unsaved = new Set<Pane>();
  private readonly writer = new ByteWriter();
  private readonly workPerRow: number;
  private unflushedRows = 0;
  private unflushedKeys = 0;
  private journalCount = 0;
  /** By an event's `keyHint`, where its key last was in a journal. */
  private indexByHint = new Int32Array(0);

  constructor(
    private readonly spec: WindowingSpec,
    private readonly table: PaneTable,
    private readonly records: PaneRecords,
    private readonly meter: StepMeter,
  ) {
    this.workPerRow = 0.02 + 0.03 * spec.measures.length;
  }

  static owns(key: string): boolean {
    return key.startsWith(PANE_KEY_PREFIX);
  }

  static placeOf(key: string): { paneMs: number; sequence: number } {
    const [paneMs, sequence] = key.slice(PANE_KEY_PREFIX.length).split('/').map(Number);
    return { paneMs, sequence };
  }

  /** The work that `flush` would do now. */
  get workToFlush(): number {
    if (this.unflushedRows === 0) return 0;
    return this.workOf(this.unflushedRows, this.unflushedKeys) + this.unsaved.size * WORK_PER_JOURNAL;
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

  /**
   * With `deferred`, the journal adds the event to its cell later; otherwise the caller has done that. The pane must
   * be flushed before `deferred` changes for it.
   */
  record(pane: Pane, cell: OpenCell, event: WindowEvent, deferred: boolean): void {
    const journal = pane.journal ?? this.open(pane);
    if (journal.length === 0) this.begin(pane, deferred);
    if (cell.journalNumber !== pane.journalNumber) {
      cell.journalNumber = pane.journalNumber;
      cell.journalIndex = journal.addKey(event.key);
      pane.journalCells.push(cell);
      this.unflushedKeys++;
    }
    if (deferred) this.remember(event.keyHint, cell.journalIndex);
    this.append(pane, journal, cell.journalIndex, event);
    if (pane.journalCells.length >= MAX_JOURNAL_KEYS) this.flushPane(pane);
  }

  /** Stores the pane's new events, and makes its cells whole. */
  *settle(pane: Pane): Steps {
    this.flushPane(pane);
    yield* this.postponed.add(this.meter);
  }

  /** Stores the new events of every pane, or only of those whose first window ends by `sealedMs`. */
  flush(sealedMs = Infinity): void {
    for (const pane of this.unsaved) {
      if (pane.firstEndMs > sealedMs) continue;
      const { journal } = pane;
      // A busy pane keeps its batch for one more commit, which spares growing a new one.
      const busy = journal !== null && journal.bytes >= SPARE_BATCH_BYTES;
      this.flushPane(pane);
      if (busy) continue;
      pane.journal = null;
      this.unsaved.delete(pane);
    }
  }

  /** Drops a closed pane's new events. The reconciler has them. */
  forget(pane: Pane): void {
    this.unsaved.delete(pane);
    if (pane.journal !== null) this.clear(pane, pane.journal);
  }

  /** Adds the rows to their cells, which are given by the index of each key. */
  addRows(pane: Pane, rows: RowBatch, cells: readonly OpenCell[]): void {
    rows.addTo((_key, index, events) => {
      this.table.chargeEvents(pane, cells[index], events);
      return cells[index];
    }, this.postponed);
    this.meter.spend(this.workOf(rows.length, cells.length));
  }

  private flushPane(pane: Pane): void {
    const { journal } = pane;
    if (journal === null || journal.length === 0) return;
    if (pane.deferred) this.addRows(pane, journal, pane.journalCells);
    this.records.putEvents(pane, journal.writeTo(this.writer.u8(PANE_RECORD.events)).take());
    this.meter.spend(WORK_PER_JOURNAL);
    this.clear(pane, journal);
  }

  private clear(pane: Pane, journal: RowBatch): void {
    this.unflushedRows -= journal.length;
    this.unflushedKeys -= pane.journalCells.length;
    journal.clear();
    pane.journalCells = [];
  }

  private workOf(rows: number, keys: number): number {
    return rows * this.workPerRow + keys * (0.3 + 0.3 * this.spec.measures.length);
  }

  private open(pane: Pane): RowBatch {
    this.unsaved.add(pane);
    return (pane.journal = new RowBatch(this.spec, { paneMs: pane.paneMs }));
  }

  private begin(pane: Pane, deferred: boolean): void {
    pane.deferred = deferred;
    // It wraps to stay a small integer, which V8 stores without a box. No cell lives through 2^30 journals.
    this.journalCount = (this.journalCount % 2 ** 30) + 1;
    pane.journalNumber = this.journalCount;
  }

  private append(pane: Pane, journal: RowBatch, keyIndex: number, event: WindowEvent): void {
    journal.addIndexed(keyIndex, event, 0);
    this.unflushedRows++;
    if (journal.bytes >= MAX_JOURNAL_BYTES) this.flushPane(pane);
  }

  private remember(hint: number, index: number): void {
    if (hint >= MAX_HINTS) return;
    if (hint >= this.indexByHint.length) this.indexByHint = new Int32Array(Math.min(MAX_HINTS, 64 + hint * 2));
    this.indexByHint[hint] = index;
  }
}
