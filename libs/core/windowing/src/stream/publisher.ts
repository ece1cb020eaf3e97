import { IDENTITIES_PER_PAGE } from '../formats/cell-list';
import { compareKeys, type ResultFormatter, type SeriesCells, type Status } from '../result';
import { firstPaneFrom, type WindowGrid } from '../shapes/grid';
import type { WindowEvent } from '../spec';
import { sortInSteps, type StepMeter, type Steps } from '../steps';
import type { Cell } from '../values/cell';
import type { Frontiers, KeyCursor } from './frontiers';
import type { OpenCell, Pane, Series } from './pane-table';
import { WindowRoster } from './window-roster';

/** Where the open windows send what they make. Cells and identities may be sent again after a crash. */
export interface WindowOutput {
  result(key: string | null, json: string): void;
  /** A cell for the store: sealed when its first window is, and as a preview before that. */
  cell(key: string | null, cell: Cell, sealed: boolean): void;
  /** A page of a sealed cell's identities. */
  identities(key: string | null, paneMs: number, pairs: readonly number[]): void;
  /** An event of a sealed pane. The windows that end by `closedMs` are the reconciler's to correct. */
  lateEvent(event: WindowEvent, frontiers: Pick<Frontiers, 'closedMs' | 'completeMs'>): void;
  /** The `partial` result of a window that is handed over early, for the reconciler to keep until its time. */
  earlyResult(json: string): void;
  /** The watermark has reached the windows that end in (afterMs, throughMs], which were handed over early. */
  earlyWindowsDue(afterMs: number, throughMs: number): void;
  /** Whether enough waits for one commit. */
  isFull(): boolean;
}

/** Remembers which cells have news, and publishes each window of theirs once. */
export class WindowPublisher {
  private readonly marked = { unshown: new Set<Series>(), revised: new Set<Series>() };
  private readonly roster: WindowRoster;
  private revisedCells = 0;

  constructor(
    private readonly grid: WindowGrid,
    private readonly formatter: ResultFormatter,
    private readonly output: WindowOutput,
    private readonly meter: StepMeter,
  ) {
    this.roster = new WindowRoster(grid, meter);
  }

  get unshownSeries(): number {
    return this.marked.unshown.size;
  }

  /** The number of cells that wait for `publishRevised`. */
  get revisionsDue(): number {
    return this.revisedCells;
  }

  markUnshown(cell: OpenCell): void {
    cell.unshown = true;
    this.marked.unshown.add(cell.series);
  }

  markRevised(cell: OpenCell): void {
    cell.revised = true;
    this.marked.revised.add(cell.series);
    this.revisedCells++;
  }

  /** Must be told after an event was added to a cell of a sealed pane. */
  noteLate(cell: OpenCell): void {
    cell.series.blocks = null;
    if (cell.count === 1) this.roster.noteNewCell(cell.paneMs);
  }

  forget(series: Series): void {
    this.marked.unshown.delete(series);
  }

  /** Publishes one window for every key that it has, and hands over the cells whose first window it is. */
  *seal(panes: readonly Pane[], sealing: NonNullable<Frontiers['sealing']>): Steps {
    const { output, meter, formatter } = this;
    const { endMs } = sealing;
    const newFromMs = this.grid.endAtOrBefore(endMs - 1);
    const listed = yield* this.roster.list(panes, endMs);
    while (sealing.done < listed.length) {
      const { series } = listed[sealing.done];
      const { key, cells } = series;
      for (let i = firstPaneFrom(cells, newFromMs); i < cells.length && cells[i].paneMs < endMs; i++) {
        const work = cells[i].workToWrite;
        output.cell(key, cells[i], true);
        if (meter.spend(work)) yield;
        if (cells[i].identities !== null) yield* this.sendIdentities(cells[i]);
      }
      if (sealing.early) this.handOverEarly(series, endMs);
      else output.result(key, formatter.format(series, endMs, 'complete'));
      sealing.done++;
      if (meter.spend(formatter.work)) yield;
    }
  }

  /** Publishes again the windows that end in (closedMs, completeMs] and have gained an event. */
  *publishRevised(cursor: KeyCursor, closedMs: number, completeMs: number): Steps {
    yield* this.sweep('revised', cursor, { afterMs: closedMs, throughMs: completeMs, status: 'complete' });
    this.revisedCells = 0;
  }

  /** Publishes as `partial` the windows after `sealedMs` that have news. */
  *publishUnshown(cursor: KeyCursor, sealedMs: number): Steps {
    yield* this.sweep('unshown', cursor, { afterMs: sealedMs, throughMs: Infinity, status: 'partial' });
  }

  /** Publishes the windows of the marked cells, in the order of keys and then of ends, from the cursor on. */
  private *sweep(
    mark: 'unshown' | 'revised',
    cursor: KeyCursor,
    { afterMs, throughMs, status }: { afterMs: number; throughMs: number; status: Status },
  ): Steps {
    const { grid, meter, output, formatter } = this;
    for (const series of yield* sortInSteps([...this.marked[mark]], (a, b) => compareKeys(a.key, b.key), meter)) {
      const { key, cells } = series;
      // The series' own blocks serve the sealing, which is at another window.
      const view: SeriesCells = { key, cells, blocks: null };
      let doneMs = key === cursor.afterKey ? Math.max(afterMs, cursor.doneMs ?? Infinity) : afterMs;
      for (const cell of cells) {
        if (mark !== 'unshown' || !cell.unshown || grid.firstEnd(cell.paneMs) <= afterMs) continue;
        const work = cell.workToWrite;
        output.cell(key, cell, false);
        if (meter.spend(work)) yield;
      }
      for (const cell of cells) {
        if (!cell[mark]) continue;
        cell[mark] = false;
        const lastMs = Math.min(throughMs, grid.lastEnd(cell.paneMs));
        for (let endMs = grid.firstEnd(Math.max(doneMs, cell.paneMs)); endMs <= lastMs; endMs = grid.firstEnd(endMs)) {
          output.result(key, formatter.format(view, endMs, status));
          cursor.afterKey = key;
          cursor.doneMs = doneMs = endMs;
          if (meter.spend(formatter.work)) yield;
        }
      }
      this.marked[mark].delete(series);
      if (meter.spend(0.5 + cells.length / 20)) yield;
    }
  }

  private *sendIdentities(cell: OpenCell): Steps {
    for (const page of cell.identities?.pages(IDENTITIES_PER_PAGE) ?? []) {
      this.output.identities(cell.series.key, cell.paneMs, page);
      if (this.meter.spend(page.length / 20)) yield;
    }
  }

  /** The window is published only if it has news, since the same result must not appear twice. */
  private handOverEarly(series: Series, endMs: number): void {
    const { cells } = series;
    const json = this.formatter.format(series, endMs, 'partial');
    const [from, to] = [firstPaneFrom(cells, this.grid.startOf(endMs)), firstPaneFrom(cells, endMs)];
    let at = to - 1;
    while (at >= from && !cells[at].unshown) at--;
    if (at >= from) this.output.result(series.key, json);
    this.output.earlyResult(json);
    this.meter.spend(2 + (to - at) / 40);
  }
}
