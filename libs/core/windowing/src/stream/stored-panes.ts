import { gridOf } from '../shapes/window-shapes';
import type { WindowingSpec } from '../spec';
import { PaneJournal, type StateSink } from './pane-journal';
import { PaneTable } from './pane-table';

const NO_SINK: StateSink = { put: () => undefined, delete: () => undefined };

/** A partition's stored panes, read in order to spread their keys over other partitions. */
export class StoredPanes {
  private readonly table: PaneTable;

  /** `records` are state records that `PaneJournal.owns`. */
  constructor(
    private readonly spec: WindowingSpec,
    records: Iterable<[string, Buffer]>,
  ) {
    this.table = new PaneTable(spec, gridOf(spec));
    const journal = new PaneJournal(spec, this.table, NO_SINK, 0);
    for (const [key, value] of records) journal.restore(key, value, () => undefined);
  }

  get keys(): Set<string | null> {
    return new Set(this.table.panes.flatMap((pane) => pane.cells.map((cell) => cell.series.key)));
  }

  /** Writes the cells of some keys as records numbered from after `sequence`. Answers the last number used. */
  copy(wanted: (key: string | null) => boolean, sink: StateSink, sequence: number): number {
    const journal = new PaneJournal(this.spec, this.table, sink, sequence);
    for (const pane of this.table.panes) {
      journal.writeCells(
        pane,
        pane.cells.filter((cell) => wanted(cell.series.key)),
      );
    }
    return journal.sequence;
  }
}
