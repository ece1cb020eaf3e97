import { firstPaneFrom, type WindowGrid } from '../shapes/grid';
import { compareKeys, type ResultFormatter, type Status } from '../result';
import type { WindowEvent } from '../spec';
import type { Cell } from '../values/cell';
import type { OpenCell, Pane, Series } from './pane-table';

/** Where the open windows send what they make. */
export interface WindowOutput {
  result(key: string | null, json: string): void;
  /** A cell for the store: sealed when its first window completes, and as a preview before that. */
  cell(key: string | null, cell: Cell, sealed: boolean): void;
  /** An event of a sealed pane. The windows that end by `closedMs` are the reconciler's to correct. */
  lateEvent(event: WindowEvent, closedMs: number): void;
  /** Whether enough waits for one commit. */
  isFull(): boolean;
}

/** Remembers which cells have news, and publishes each window of theirs once. */
export class WindowPublisher {
  private readonly unshown = new Set<Series>();
  private readonly revised = new Set<Series>();
  private revisedCells = 0;
  /** What is left of an early publication, last key first. */
  private queue: Series[] | null = null;

  constructor(
    private readonly grid: WindowGrid,
    private readonly formatter: ResultFormatter,
    private readonly output: WindowOutput,
  ) {}

  get unshownSeries(): number {
    return this.unshown.size;
  }

  /** At most this many results wait for `publishRevised`. */
  get revisionsDue(): number {
    return this.revisedCells * this.grid.windowsPerEvent;
  }

  markUnshown(cell: OpenCell): void {
    cell.unshown = true;
    this.unshown.add(cell.series);
  }

  markRevised(cell: OpenCell): void {
    cell.revised = true;
    this.revised.add(cell.series);
    this.revisedCells++;
  }

  forget(series: Series): void {
    this.unshown.delete(series);
  }

  /** Publishes one window for every key that it has, and seals the panes whose first window it is. */
  complete(panes: readonly Pane[], endMs: number): void {
    for (let i = firstPaneFrom(panes, this.grid.startOf(endMs)); i < panes.length && panes[i].paneMs < endMs; i++) {
      const seals = panes[i].firstEndMs === endMs;
      for (const cell of panes[i].cells) {
        const { series } = cell;
        if (seals) this.output.cell(series.key, cell, true);
        if (series.visitedEndMs === endMs) continue;
        series.visitedEndMs = endMs;
        this.publish(series, endMs, 'complete');
      }
    }
  }

  /** Publishes again the windows that end in (closedMs, completeMs] and have gained an event. */
  publishRevised(closedMs: number, completeMs: number): void {
    for (const series of this.revised) {
      let doneMs = closedMs;
      for (const cell of series.cells) {
        if (cell.revised) doneMs = this.publishAround(cell, doneMs, completeMs, 'complete');
        cell.revised = false;
      }
    }
    this.revised.clear();
    this.revisedCells = 0;
  }

  /**
   * Publishes early the windows after `completeMs` that have news, in the order of their keys, until the output is
   * full. Answers the last key done, or null when all are.
   */
  publishUnshown(completeMs: number): { afterKey: string | null } | null {
    this.queue ??= [...this.unshown].sort((a, b) => compareKeys(b.key, a.key));
    for (let series = this.queue.pop(); series !== undefined; series = this.queue.pop()) {
      let doneMs = completeMs;
      for (const cell of series.cells) {
        if (!cell.unshown) continue;
        cell.unshown = false;
        if (this.grid.firstEnd(cell.paneMs) > completeMs) this.output.cell(series.key, cell, false);
        doneMs = this.publishAround(cell, doneMs, Infinity, 'partial');
      }
      this.unshown.delete(series);
      if (this.output.isFull() && this.queue.length > 0) return { afterKey: series.key };
    }
    return (this.queue = null);
  }

  /** Publishes the cell's windows that end in (afterMs, throughMs], and answers the last end that is done. */
  private publishAround(cell: OpenCell, afterMs: number, throughMs: number, status: Status): number {
    const lastMs = Math.min(throughMs, this.grid.lastEnd(cell.paneMs));
    for (
      let endMs = this.grid.firstEnd(Math.max(afterMs, cell.paneMs));
      endMs <= lastMs;
      endMs = this.grid.firstEnd(endMs)
    ) {
      this.publish(cell.series, endMs, status);
    }
    return Math.max(afterMs, lastMs);
  }

  private publish(series: Series, endMs: number, status: Status): void {
    this.output.result(series.key, this.formatter.format(series.key, series.cells, endMs, status));
  }
}
