import type { Counters, Fragment, IdentityPage, IdentityStore } from '@tideline/results';
import { Cell, IdentitySet, newEvent, type WindowGrid, type WindowingSpec } from '@tideline/windowing';
import type { LateRow } from './late-batch';

export interface LateCell {
  key: string | null;
  paneMs: number;
  rows: readonly LateRow[];
}

export interface FoldedCell {
  fragments: Fragment[];
  identities: IdentityPage[];
  /** The pane's windows that end by this have changed, and are the reconciler's to publish. */
  correctedThroughMs: number;
}

/** Turns a cell's late events into one fragment for each record, leaving out duplicates. */
export class FragmentMaker {
  constructor(
    private readonly spec: WindowingSpec,
    private readonly grid: WindowGrid,
    private readonly store: IdentityStore,
    private readonly counters: Counters,
  ) {}

  /** Those of the cell's late events that the store had before `firstRecord`. It holds one stored page at a time. */
  async storedAmong({ key, paneMs, rows }: LateCell, firstRecord: number): Promise<IdentitySet> {
    const event = newEvent(this.spec);
    const [unchecked, stored] = [new IdentitySet(), new IdentitySet()];
    let anyUnchecked = false;
    for (const late of rows) {
      if (this.wasCounted(paneMs, late.rows.read(late.row, event))) continue;
      unchecked.add(event.timeMs, event.identity);
      anyUnchecked = true;
    }
    if (!anyUnchecked) return stored;
    for await (const pairs of this.store.read(key, paneMs, firstRecord)) {
      for (let at = 0; at < pairs.length; at += 2) {
        if (unchecked.has(pairs[at], pairs[at + 1])) stored.add(pairs[at], pairs[at + 1]);
      }
    }
    return stored;
  }

  /** `seen` is what `storedAmong` answered, or null in a pipeline that does not dedupe. */
  fold({ key, paneMs, rows }: LateCell, seen: IdentitySet | null): FoldedCell {
    const event = newEvent(this.spec);
    const folded: FoldedCell = { fragments: [], identities: [], correctedThroughMs: -Infinity };
    let fragment: Fragment | undefined;
    let pairs: number[] = [];
    for (const late of rows) {
      const closedMs = late.rows.read(late.row, event);
      if (seen !== null && !seen.add(event.timeMs, event.identity)) {
        this.counters.duplicates++;
        continue;
      }
      if (!this.wasCounted(paneMs, closedMs)) this.counters.counted++;
      if (fragment?.record !== late.record) {
        folded.fragments.push((fragment = { key, record: late.record, cell: new Cell(paneMs, this.spec.measures) }));
        if (seen !== null)
          folded.identities.push({ key, paneMs, record: late.record, sealed: false, pairs: (pairs = []) });
      }
      fragment.cell.add(event.values);
      if (seen !== null) pairs.push(event.timeMs, event.identity);
      folded.correctedThroughMs = Math.max(folded.correctedThroughMs, closedMs);
    }
    return folded;
  }

  /** While one of a pane's windows is open, the aggregator dedupes and counts its events. */
  private wasCounted(paneMs: number, closedMs: number): boolean {
    return this.grid.lastEnd(paneMs) > closedMs;
  }
}
