import { BEFORE_TIME_MS, firstPaneFrom, type WindowGrid } from '../shapes/grid';
import type { StepMeter, Steps } from '../steps';
import { type Frontiers, sealedThrough } from './frontiers';
import type { PaneJournal } from './pane-journal';
import type { PaneRecords } from './pane-records';
import type { PaneTable } from './pane-table';
import type { WindowOutput, WindowPublisher } from './publisher';

/** No more is shed than it takes, because events for a window that has been handed over cost much more. */
const SHED_TO_SHARE = 0.9;

export interface MoverParts {
  at: Frontiers;
  grid: WindowGrid;
  latenessMs: number;
  table: PaneTable;
  journal: PaneJournal;
  records: PaneRecords;
  publisher: WindowPublisher;
  output: WindowOutput;
  meter: StepMeter;
  counters: { earlyHandOvers: number };
  maxBytes(heldBytes: number): number;
}

/**
 * Moves the frontiers towards the watermark, a window at a time. While state is over its limit it also closes the
 * oldest windows before their time. Those stay `partial` with the reconciler until `release` says that they are due.
 */
export class FrontierMover {
  /** The least watermark that would seal or close a window. */
  dueMs = 0;
  /** If this is set, windows are closed through it whatever the watermark says, and none is shed. */
  forcedMs: number | null = null;
  private shedding = false;

  constructor(private readonly parts: MoverParts) {
    const { at, grid } = parts;
    // Release 0.1.0 took the windows that it handed over early for complete.
    if (at.completeMs > at.watermarkMs) at.completeMs = Math.max(BEFORE_TIME_MS, grid.endAtOrBefore(at.watermarkMs));
    this.setDue();
  }

  isDue(watermarkMs: number): boolean {
    if (watermarkMs >= this.dueMs || this.shedding) return true;
    return this.forcedMs === null ? this.isOver(1) : this.forcedMs > this.parts.at.closedMs;
  }

  /** Seals the next window and closes what it can. No revision may be outstanding, since its window might close. */
  *moveOnce(watermarkMs: number): Steps {
    const { at, grid, table, counters, latenessMs } = this.parts;
    if (!this.shedding && this.forcedMs === null && watermarkMs < this.dueMs) {
      this.shedding = this.isOver(1);
      if (this.shedding) counters.earlyHandOvers++;
    }
    const forcedMs = this.shedding ? table.panes[0].lastEndMs : (this.forcedMs ?? BEFORE_TIME_MS);
    const throughMs = Math.max(grid.endAtOrBefore(watermarkMs), forcedMs);
    if (throughMs > sealedThrough(at)) {
      const endMs = Math.min(throughMs, this.nextWindowWithEvents());
      at.sealing = { endMs, early: endMs > watermarkMs, done: 0 };
      if (!at.sealing.early) this.release(watermarkMs);
      yield* this.finishSealing();
    }
    const closableMs = Math.max(grid.endAtOrBefore(watermarkMs - latenessMs), forcedMs);
    yield* this.close(Math.min(closableMs, sealedThrough(at)));
    this.shedding &&= this.isOver(SHED_TO_SHARE);
  }

  /** Finishes the window that is being sealed, if there is one. */
  *finishSealing(): Steps {
    const { at, grid, table, journal, publisher } = this.parts;
    if (at.sealing === undefined) return;
    const { panes } = table;
    const { endMs, early } = at.sealing;
    for (let i = firstPaneFrom(panes, grid.endAtOrBefore(endMs - 1)); panes.at(i)?.firstEndMs === endMs; i++) {
      yield* journal.settle(panes[i]);
    }
    yield* publisher.seal(panes, at.sealing);
    at.sealing = undefined;
    if (!early) at.completeMs = endMs;
    yield* this.close(early ? endMs : at.closedMs);
  }

  /** Tells the reconciler which of the windows that it got early have reached their time. */
  release(watermarkMs: number): void {
    const { at, grid, output } = this.parts;
    const throughMs = Math.min(at.closedMs, grid.endAtOrBefore(watermarkMs));
    if (throughMs <= at.completeMs) return;
    output.earlyWindowsDue(at.completeMs, throughMs);
    at.completeMs = throughMs;
  }

  private isOver(share: number): boolean {
    const { bytes } = this.parts.table;
    return bytes > this.parts.maxBytes(bytes) * share;
  }

  private nextWindowWithEvents(): number {
    const { at, grid, table } = this.parts;
    const nextMs = grid.firstEnd(sealedThrough(at));
    const pane = table.panes.at(firstPaneFrom(table.panes, grid.startOf(nextMs)));
    return pane ? Math.max(nextMs, pane.firstEndMs) : Infinity;
  }

  private *close(throughMs: number): Steps {
    const { at, table, journal, records, publisher, meter } = this.parts;
    at.closedMs = Math.max(at.closedMs, throughMs);
    this.setDue();
    const closed = table.takeThrough(at.closedMs);
    // All journals go before the first pause, or a commit would store events that nothing ever deletes.
    for (const pane of closed) journal.forget(pane);
    for (const pane of closed) {
      yield* records.forget(pane);
      for (const { series } of pane.cells) {
        if (table.dropFirstCell(series)) publisher.forget(series);
        if (meter.spend(0.5 + series.cells.length / 2000)) yield;
      }
    }
    if (meter.spend(2 + table.panes.length / 2000)) yield;
  }

  private setDue(): void {
    const { at, grid, latenessMs } = this.parts;
    this.dueMs = Math.min(grid.firstEnd(sealedThrough(at)), grid.firstEnd(at.closedMs) + latenessMs);
  }
}
