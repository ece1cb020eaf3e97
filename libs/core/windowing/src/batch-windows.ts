import type { WindowGrid } from './shapes/grid';
import { gridOf } from './shapes/window-shapes';
import { compareKeys, ResultFormatter, type SeriesCells } from './result';
import type { WindowEvent, WindowingSpec } from './spec';
import { Cell } from './values/cell';

interface Series extends SeriesCells {
  cells: Cell[];
}

/**
 * Windows over events that come in the order of their panes, as those of a sorted file do. Nothing is late, so each
 * window is written once. It holds one window's cells, and the identities of one pane.
 *
 * For each pane that has events: exhaust `advanceTo(paneMs)`, then `add` them. At the end, `advanceTo(Infinity)`.
 */
export class BatchWindows {
  private readonly grid: WindowGrid;
  private readonly formatter: ResultFormatter;
  private readonly seriesByKey = new Map<string | null, Series>();
  private sorted: Series[] = [];
  private hasNewKeys = false;
  private paneMs = -Infinity;

  constructor(
    pipeline: string,
    private readonly spec: WindowingSpec,
  ) {
    this.grid = gridOf(spec);
    this.formatter = new ResultFormatter(pipeline, spec);
  }

  /** Adds an event of the current pane. Returns false for a duplicate. */
  add(event: WindowEvent): boolean {
    let series = this.seriesByKey.get(event.key);
    if (series === undefined) {
      this.seriesByKey.set(
        event.key,
        (series = { key: event.key, cells: [new Cell(this.paneMs, this.spec.measures)], blocks: null }),
      );
      this.sorted.push(series);
      this.hasNewKeys = true;
    }
    let cell = series.cells[series.cells.length - 1];
    if (cell.paneMs !== this.paneMs) series.cells.push((cell = new Cell(this.paneMs, this.spec.measures)));
    if (this.spec.dedupes && !cell.admit(event)) return false;
    cell.add(event.values);
    return true;
  }

  /** Moves on to a pane, and yields the JSON of every window that ends by its start: by end, and then by key. */
  *advanceTo(paneMs: number): Generator<string> {
    if (paneMs < this.paneMs) throw new RangeError('panes must come in order');
    if (paneMs === this.paneMs) return;
    if (this.hasNewKeys) this.sorted.sort((a, b) => compareKeys(a.key, b.key));
    this.hasNewKeys = false;
    if (this.spec.dedupes) for (const { cells } of this.sorted) cells[cells.length - 1].identities = null;
    const { grid } = this;
    for (
      let endMs = grid.firstEnd(this.paneMs);
      endMs <= paneMs && this.sorted.length > 0;
      endMs = grid.firstEnd(endMs)
    ) {
      for (const series of this.sorted) yield this.formatter.format(series, endMs, 'complete');
      this.dropBefore(grid.startOf(grid.firstEnd(endMs)));
    }
    this.paneMs = paneMs;
  }

  private dropBefore(timeMs: number): void {
    this.sorted = this.sorted.filter(({ key, cells }) => {
      while (cells.length > 0 && cells[0].paneMs < timeMs) cells.shift();
      if (cells.length === 0) this.seriesByKey.delete(key);
      return cells.length > 0;
    });
  }
}
