import type { RowBatch } from '../formats/row-batch';
import { firstPaneFrom, type WindowGrid } from '../shapes/grid';
import type { WindowingSpec } from '../spec';
import { Cell } from '../values/cell';
import { MAX_COPIED_VALUES, MAX_UNBLOCKED_CELLS, type PaneBlocks } from '../values/pane-blocks';
import { MAX_RAW_VALUES } from '../values/tally';

// These estimate the heap that each part takes. The limit on state is compared with their sum.
const PANE_BYTES = 1000;
const SERIES_BYTES = 200;
const CELL_BYTES = 180;
const TALLY_BYTES = 160;
const VALUE_ARRAY_BYTES = 180;
const VALUE_BYTES = 10;
const IDENTITY_BYTES = 36;

export class Series {
  /** Sorted by pane. */
  readonly cells: OpenCell[] = [];
  /** The last window for which `WindowRoster` has listed it. */
  listedEndMs = NaN;
  /** What its last sealed window shares with the next. */
  blocks: PaneBlocks | null = null;

  constructor(readonly key: string | null) {}
}

export class OpenCell extends Cell {
  /** Whether it has events that its windows beyond the watermark have not shown yet. */
  unshown = false;
  /** Whether it has events that its complete windows have not shown yet. */
  revised = false;
  /** The key's index in the pane's journal, if `journalNumber` is the journal's. */
  journalIndex = 0;
  journalNumber = 0;

  constructor(
    readonly series: Series,
    paneMs: number,
    spec: WindowingSpec,
  ) {
    super(paneMs, spec.measures);
  }
}

export class Pane {
  readonly cells: OpenCell[] = [];
  bytes = 0;
  /** The events since the last commit, and the cell of each of their keys. */
  journal: RowBatch | null = null;
  journalCells: OpenCell[] = [];
  /** Whether the journal's events are yet to be added to their cells. */
  deferred = false;
  journalNumber = 0;
  /** The sequence numbers of its records in the state topic, and what they cost to read back. */
  pieces: number[] = [];
  pieceBytes = 0;

  constructor(
    readonly paneMs: number,
    readonly firstEndMs: number,
    readonly lastEndMs: number,
  ) {}
}

/** The open cells, found both by pane and by key, with an estimate of the memory that they take. */
export class PaneTable {
  /** Sorted by time. A pane without events is not there, so a gap in time costs nothing. */
  readonly panes: Pane[] = [];
  bytes = 0;
  private readonly seriesByKey = new Map<string | null, Series>();
  private readonly cellBytes: number;
  private readonly valueBytes: number;
  /** In a window of many panes, a cell's values are held once more in a block, unless it has more than this. */
  private readonly copiedValues: number;
  private readonly identityBytes: number;

  constructor(
    private readonly spec: WindowingSpec,
    private readonly grid: WindowGrid,
  ) {
    const keeping = spec.measures.filter((measure) => measure.keepsValues).length;
    this.cellBytes = CELL_BYTES + spec.measures.length * TALLY_BYTES + keeping * VALUE_ARRAY_BYTES;
    this.valueBytes = keeping * VALUE_BYTES;
    this.copiedValues = grid.sizeMs / grid.paneMs > MAX_UNBLOCKED_CELLS ? MAX_COPIED_VALUES : 0;
    this.identityBytes = spec.dedupes ? IDENTITY_BYTES : 0;
  }

  get seriesCount(): number {
    return this.seriesByKey.size;
  }

  paneAt(paneMs: number): Pane {
    const at = firstPaneFrom(this.panes, paneMs);
    if (at < this.panes.length && this.panes[at].paneMs === paneMs) return this.panes[at];
    const pane = new Pane(paneMs, this.grid.firstEnd(paneMs), this.grid.lastEnd(paneMs));
    this.panes.splice(at, 0, pane);
    this.charge(pane, PANE_BYTES);
    return pane;
  }

  find(key: string | null): Series | undefined {
    return this.seriesByKey.get(key);
  }

  cellAt(key: string | null, pane: Pane): OpenCell {
    return this.cellOf(this.find(key) ?? this.addSeries(key), pane);
  }

  cellOf(series: Series, pane: Pane): OpenCell {
    const { cells } = series;
    if (cells.length > 0 && cells[cells.length - 1].paneMs === pane.paneMs) return cells[cells.length - 1];
    const at = firstPaneFrom(cells, pane.paneMs);
    if (at < cells.length && cells[at].paneMs === pane.paneMs) return cells[at];
    const cell = new OpenCell(series, pane.paneMs, this.spec);
    if (at === cells.length) cells.push(cell);
    else cells.splice(at, 0, cell);
    pane.cells.push(cell);
    this.charge(pane, this.cellBytes);
    return cell;
  }

  /** Accounts for events that the cell is about to get. Values stop costing memory once a sketch takes them. */
  chargeEvents(pane: Pane, cell: OpenCell, events: number): void {
    const raw = Math.max(0, Math.min(events, MAX_RAW_VALUES - cell.count));
    const copied = Math.max(0, Math.min(events, this.copiedValues - cell.count));
    this.charge(pane, (raw + copied) * this.valueBytes + events * this.identityBytes);
  }

  /** Takes out the panes that lie in no window after `endMs`. The caller must then drop each of their cells. */
  takeThrough(endMs: number): Pane[] {
    let count = 0;
    while (count < this.panes.length && this.panes[count].lastEndMs <= endMs) this.bytes -= this.panes[count++].bytes;
    return count === 0 ? [] : this.panes.splice(0, count);
  }

  /** Returns whether the series is gone, because it had no other cell. */
  dropFirstCell(series: Series): boolean {
    series.cells.shift();
    if (series.cells.length > 0) return false;
    this.seriesByKey.delete(series.key);
    this.bytes -= seriesBytes(series.key);
    return true;
  }

  private addSeries(key: string | null): Series {
    const series = new Series(key);
    this.seriesByKey.set(key, series);
    this.bytes += seriesBytes(key);
    return series;
  }

  private charge(pane: Pane, bytes: number): void {
    pane.bytes += bytes;
    this.bytes += bytes;
  }
}

function seriesBytes(key: string | null): number {
  return SERIES_BYTES + (key?.length ?? 0) * 2;
}
