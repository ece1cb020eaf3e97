import { shareThread } from '@tideline/commons';
import type { CellIdentities, Counters, Fragment, IdentityStore } from '@tideline/results';
import { Cell, newEvent, type WindowGrid, type WindowingSpec } from '@tideline/windowing';
import type { ChangedPane } from './corrections';
import type { LateCell } from './late-batch';

const ROWS_PER_LOOK = 1024;

export interface FoldedEvents {
  fragments: Fragment[];
  /** The panes that gained an event, in the order of the cells. */
  changed: ChangedPane[];
}

/** Turns late events into one fragment for each cell and record, leaving out duplicates. */
export class FragmentMaker {
  constructor(
    private readonly spec: WindowingSpec,
    private readonly grid: WindowGrid,
    private readonly identities: IdentityStore,
    private readonly counters: Counters,
  ) {}

  /** In a pipeline that dedupes, this also stores the events' identities. */
  async fold(cells: readonly LateCell[]): Promise<FoldedEvents> {
    const isNew = this.spec.dedupes ? await this.identities.admit(cells.map((cell) => this.identitiesOf(cell))) : null;
    const event = newEvent(this.spec);
    const folded: FoldedEvents = { fragments: [], changed: [] };
    let done = 0;
    for (const [index, { key, paneMs, rows }] of cells.entries()) {
      let fragment: Fragment | undefined;
      let throughMs = -Infinity;
      for (let i = 0; i < rows.length; i++) {
        if (++done % ROWS_PER_LOOK === 0) await shareThread();
        if (isNew?.[index][i] === 0) {
          this.counters.duplicates++;
          continue;
        }
        const { record } = rows[i];
        const closedMs = rows[i].rows.read(rows[i].row, event);
        // While one of a pane's windows is open, the aggregator counts its events.
        if (this.grid.lastEnd(paneMs) <= closedMs) this.counters.counted++;
        if (fragment?.record !== record) {
          folded.fragments.push((fragment = { key, record, cell: new Cell(paneMs, this.spec.measures) }));
        }
        fragment.cell.add(event.values);
        throughMs = Math.max(throughMs, closedMs);
      }
      if (fragment !== undefined) folded.changed.push({ key, paneMs, throughMs });
    }
    return folded;
  }

  private identitiesOf({ key, paneMs, rows }: LateCell): CellIdentities {
    const event = newEvent(this.spec);
    const triples: number[] = [];
    for (const late of rows) {
      late.rows.read(late.row, event);
      triples.push(event.timeMs, event.identity, late.record);
    }
    return { key, paneMs, triples };
  }
}
