import { CellListWriter, IDENTITIES_PER_PAGE } from '../formats/cell-list';
import type { StepMeter, Steps } from '../steps';
import type { Frontiers } from './frontiers';
import type { OpenCell, Pane } from './pane-table';

export const PANE_KEY_PREFIX = 'pane/';
/** The first byte of a pane's record says what it holds. */
export const PANE_RECORD = { events: 1, snapshot: 2 } as const;
/** What a record costs to keep and to read back, beside its bytes. */
const PIECE_OVERHEAD_BYTES = 200;
const SNAPSHOT_SLACK_BYTES = 256 * 1024;

/** Where state goes. It copies the bytes at once. */
export interface StateSink {
  put(key: string, value: Uint8Array): void;
  delete(key: string): void;
}

/**
 * Keeps the state records of panes: a few large ones for each commit, deleted with their pane. A record for each key,
 * or a snapshot at each commit, would outweigh the input. Only when a pane's events far outweigh its cells, as in a
 * long window, does a snapshot replace them.
 */
export class PaneRecords {
  /** The panes that are due for a snapshot. */
  readonly overgrown = new Set<Pane>();

  constructor(
    private readonly sink: StateSink,
    private readonly at: Pick<Frontiers, 'sequence' | 'snapshot'>,
    private readonly meter: StepMeter,
  ) {}

  putEvents(pane: Pane, record: Buffer): void {
    this.put(pane, record);
    if (pane.pieceBytes > pane.bytes * 3 + SNAPSHOT_SLACK_BYTES) this.overgrown.add(pane);
  }

  /** Notes that the pane has this record. */
  adopt(pane: Pane, sequence: number, record: Buffer): void {
    pane.pieces.push(sequence);
    pane.pieceBytes += record.length + PIECE_OVERHEAD_BYTES;
  }

  *forget(pane: Pane): Steps {
    this.overgrown.delete(pane);
    yield* this.delete(pane.paneMs, pane.pieces);
  }

  *delete(paneMs: number, sequences: readonly number[]): Steps {
    for (const sequence of sequences) {
      this.sink.delete(`${PANE_KEY_PREFIX}${paneMs}/${sequence}`);
      if (this.meter.spend(2)) yield;
    }
  }

  /** Writes the pane's cells in place of its earlier records. The cells must hold all of the pane's events. */
  *snapshot(pane: Pane): Steps {
    const { paneMs, pieces } = pane;
    const snapshot = (this.at.snapshot = { paneMs, afterSequence: this.at.sequence, isWhole: false as boolean });
    pane.pieces = [];
    pane.pieceBytes = 0;
    yield* this.writeCells(pane, pane.cells);
    snapshot.isWhole = true;
    yield* this.delete(paneMs, pieces);
    this.at.snapshot = undefined;
    this.overgrown.delete(pane);
  }

  *writeCells(pane: Pane, cells: readonly OpenCell[]): Steps {
    const list = new CellListWriter(PANE_RECORD.snapshot, (record) => this.put(pane, record));
    for (const cell of cells) {
      const work = cell.workToWrite;
      list.addSummary(cell.series.key, cell, cell.unshown);
      if (this.meter.spend(work)) yield;
      for (const page of cell.identities?.pages(IDENTITIES_PER_PAGE) ?? []) {
        list.addIdentities(cell.series.key, cell.paneMs, page);
        if (this.meter.spend(page.length / 20)) yield;
      }
    }
    list.flush();
  }

  private put(pane: Pane, record: Buffer): void {
    this.adopt(pane, ++this.at.sequence, record);
    this.sink.put(`${PANE_KEY_PREFIX}${pane.paneMs}/${this.at.sequence}`, record);
  }
}
