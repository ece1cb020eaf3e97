import { gridOf } from '../shapes/window-shapes';
import type { WindowingSpec } from '../spec';
import { finishSteps, StepMeter } from '../steps';
import { PaneJournal } from './pane-journal';
import { PaneRecords, type StateSink } from './pane-records';
import { PaneReplay } from './pane-replay';
import { PaneTable } from './pane-table';

const NO_SINK: StateSink = { put: () => undefined, delete: () => undefined };

/** A partition's stored panes, read in order to spread their keys over other partitions. */
export class StoredPanes {
  private readonly table: PaneTable;
  private readonly meter = new StepMeter(Infinity);

  /** `stored` are state records that `PaneJournal.owns`, of a partition that has no interrupted work. */
  constructor(spec: WindowingSpec, stored: Iterable<[string, Buffer]>) {
    const { meter } = this;
    const table = (this.table = new PaneTable(spec, gridOf(spec)));
    const records = new PaneRecords(NO_SINK, { sequence: 0 }, meter);
    const replay = new PaneReplay(spec, {
      table,
      records,
      meter,
      journal: new PaneJournal(spec, table, records, meter),
    });
    for (const [key, value] of stored) replay.add(key, value);
    finishSteps(
      replay.run(
        () => false,
        () => undefined,
      ),
    );
  }

  get keys(): Set<string | null> {
    return new Set(this.table.panes.flatMap((pane) => pane.cells.map((cell) => cell.series.key)));
  }

  /** Writes the cells of some keys as records numbered from after `sequence`. Returns the last number used. */
  copy(wanted: (key: string | null) => boolean, sink: StateSink, sequence: number): number {
    const at = { sequence };
    const records = new PaneRecords(sink, at, this.meter);
    for (const pane of this.table.panes) {
      const cells = pane.cells.filter((cell) => wanted(cell.series.key));
      finishSteps(records.writeCells(pane, cells));
    }
    return at.sequence;
  }
}
