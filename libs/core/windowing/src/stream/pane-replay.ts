import { ByteReader, FormatError } from '../formats/bytes';
import { readCellList } from '../formats/cell-list';
import { newEvent, RowBatch } from '../formats/row-batch';
import type { WindowingSpec } from '../spec';
import type { StepMeter, Steps } from '../steps';
import { IdentitySet } from '../values/identity-set';
import { PaneJournal } from './pane-journal';
import { PANE_RECORD, type PaneRecords } from './pane-records';
import type { OpenCell, Pane, PaneTable } from './pane-table';

const WORK_PER_CELL = 3;

export interface StoredPaneRecord {
  paneMs: number;
  sequence: number;
  value: Buffer;
}

/** Hears of each cell for which a record has news. In a snapshot those are the cells that had not been shown. */
export type NewsListener = (cell: OpenCell, sequence: number, inSnapshot: boolean) => void;

/** Builds panes again from their state records. */
export class PaneReplay {
  private waiting: StoredPaneRecord[] = [];

  constructor(
    private readonly spec: WindowingSpec,
    private readonly parts: { table: PaneTable; journal: PaneJournal; records: PaneRecords; meter: StepMeter },
  ) {}

  /** Takes a record that `PaneJournal.owns`, to be read by `run`. */
  add(key: string, value: Buffer): void {
    const tag = value[0];
    if (tag !== PANE_RECORD.events && tag !== PANE_RECORD.snapshot) {
      throw new FormatError(`the state record ${key} is of kind ${tag}, which this version does not know`);
    }
    this.waiting.push({ ...PaneJournal.placeOf(key), value });
  }

  /**
   * Reads the records in the order in which they were written, so each pane's cells come back in the order that they
   * had. Records that are stale, because a crash interrupted their deletion, are deleted now.
   */
  *run(isStale: (record: StoredPaneRecord) => boolean, onNews: NewsListener): Steps {
    const { table, records, meter } = this.parts;
    if (this.waiting.length === 0) return;
    const waiting = this.waiting.sort((a, b) => b.sequence - a.sequence);
    this.waiting = [];
    for (let record = waiting.pop(); record !== undefined; record = waiting.pop()) {
      const { paneMs, sequence, value } = record;
      if (isStale(record)) {
        yield* records.delete(paneMs, [sequence]);
        continue;
      }
      const [pane, reader] = [table.paneAt(paneMs), new ByteReader(value)];
      records.adopt(pane, sequence, value);
      if (reader.u8() === PANE_RECORD.snapshot) yield* this.load(pane, reader, (cell) => onNews(cell, sequence, true));
      else yield* this.replay(pane, RowBatch.decode(reader), (cell) => onNews(cell, sequence, false));
      if (meter.spend(10 + value.length / 500)) yield;
    }
    // Otherwise the first result of a long window would have to sort the values of all its panes in one step.
    for (const pane of table.panes) for (const cell of pane.cells) if (meter.spend(cell.sortValues())) yield;
  }

  private *replay(pane: Pane, rows: RowBatch, onNews: (cell: OpenCell) => void): Steps {
    const { table, journal, meter } = this.parts;
    const cells: OpenCell[] = [];
    for (const key of rows.keyList) {
      const cell = table.cellAt(key, pane);
      cells.push(cell);
      onNews(cell);
      if (meter.spend(cell.count === 0 ? WORK_PER_CELL : 0.5)) yield;
    }
    journal.addRows(pane, rows, cells);
    yield* journal.postponed.add(meter);
    const event = newEvent(this.spec);
    for (let row = 0; row < rows.length && this.spec.dedupes; row++) {
      rows.read(row, event);
      cells[event.keyHint].admit(event);
      if (meter.spend(0.5)) yield;
    }
  }

  private *load(pane: Pane, reader: ByteReader, onNews: (cell: OpenCell) => void): Steps {
    const { table, meter } = this.parts;
    for (const entry of readCellList(reader)) {
      const cell = table.cellAt(entry.key, pane);
      if (entry.kind === 'identities') {
        (cell.identities ??= new IdentitySet()).addPairs(new ByteReader(entry.bytes).f64s());
      } else {
        table.chargeEvents(pane, cell, entry.count);
        cell.mergeFrom(new ByteReader(entry.bytes));
        if (entry.marked) onNews(cell);
      }
      if (meter.spend(WORK_PER_CELL + entry.bytes.length / (entry.kind === 'identities' ? 32 : 400))) yield;
    }
  }
}
