import { firstPaneFrom, type WindowGrid } from '../shapes/grid';
import type { StepMeter, Steps } from '../steps';
import type { OpenCell, Pane } from './pane-table';

const CELLS_PER_LOOK = 256;

/**
 * Lists the keys of one window after another. Each list comes from the one before and the new panes, so a window
 * costs its number of keys and not its number of cells.
 *
 * A key is listed as its latest cell in the window, by falling pane and then in the order of the pane's cells. A
 * restore gives the same order, so a count of keys is enough to resume a window after a crash.
 */
export class WindowRoster {
  private carried: OpenCell[] = [];
  /** `carried` is right for the panes before this. */
  private unreadFromMs = -Infinity;

  constructor(
    private readonly grid: WindowGrid,
    private readonly meter: StepMeter,
  ) {}

  /** Must be told of a new cell in a pane that has been listed already. */
  noteNewCell(paneMs: number): void {
    this.unreadFromMs = Math.min(this.unreadFromMs, paneMs);
  }

  /** Each call must be for a later window than the one before. */
  *list(panes: readonly Pane[], endMs: number): Steps<OpenCell[]> {
    const { grid, meter } = this;
    const [startMs, nextStartMs] = [grid.startOf(endMs), grid.startOf(grid.firstEnd(endMs))];
    const unread = panes.slice(firstPaneFrom(panes, Math.max(startMs, this.unreadFromMs)), firstPaneFrom(panes, endMs));
    const listed: OpenCell[] = [];
    const carried: OpenCell[] = [];
    let looked = 0;
    for (const cells of [...unread.reverse().map((pane) => pane.cells), this.carried]) {
      for (let i = 0; i < cells.length; i++) {
        const cell = cells[i];
        if (++looked % CELLS_PER_LOOK === 0 && meter.spend(CELLS_PER_LOOK / 5)) yield;
        if (cell.series.listedEndMs === endMs || cell.paneMs < startMs) continue;
        cell.series.listedEndMs = endMs;
        listed.push(cell);
        if (cell.paneMs >= nextStartMs) carried.push(cell);
      }
    }
    this.carried = carried;
    this.unreadFromMs = endMs;
    return listed;
  }
}
