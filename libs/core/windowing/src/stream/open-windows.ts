import { BEFORE_TIME_MS, firstPaneFrom, type WindowGrid } from '../shapes/grid';
import { gridOf } from '../shapes/window-shapes';
import { compareKeys, ResultFormatter } from '../result';
import type { WindowEvent, WindowingSpec } from '../spec';
import { PaneJournal, type StateSink } from './pane-journal';
import { type OpenCell, type Pane, PaneTable } from './pane-table';
import { WindowPublisher, type WindowOutput } from './publisher';

/** Input waits once this many revised results do, which bounds a commit. */
const MAX_REVISIONS_DUE = 50_000;
/** No more is shed than it takes: the oldest panes serve only lateness, and those after them windows not yet complete. */
const SHED_TO_SHARE = 0.9;

export interface WindowCounters {
  counted: number;
  duplicates: number;
  late: number;
  tooLate: number;
  /** How often state met its limit. */
  earlyHandOvers: number;
}

/** All that is stored beside the panes. */
export interface Frontiers {
  watermarkMs: number;
  /** Windows that end by this are complete. */
  completeMs: number;
  /** Windows that end by this belong to the reconciler. Never after `completeMs`. */
  closedMs: number;
  sequence: number;
  /** State records up to this one have been shown in partial results. */
  shownSequence: number;
  /** An early publication that is under way. */
  showing: { afterKey: string | null } | null;
}

export interface OpenWindowsOptions {
  pipeline: string;
  spec: WindowingSpec;
  maxBytes: number;
  output: WindowOutput;
  state: StateSink;
  counters: WindowCounters;
  frontiers?: Frontiers;
}

export function firstFrontiers(): Frontiers {
  const [watermarkMs, completeMs, closedMs] = [BEFORE_TIME_MS, BEFORE_TIME_MS, BEFORE_TIME_MS];
  return { watermarkMs, completeMs, closedMs, sequence: 0, shownSequence: 0, showing: null };
}

/**
 * One partition's open windows. Events go in; results, cells and late events come out. It works in bounded steps:
 * while it is `busy`, commit and call `work` instead of adding events.
 */
export class OpenWindows {
  readonly grid: WindowGrid;
  private readonly spec: WindowingSpec;
  private readonly table: PaneTable;
  private readonly journal: PaneJournal;
  private readonly publisher: WindowPublisher;
  private readonly counters: WindowCounters;
  private readonly at: Frontiers;
  private lastPane: Pane | null = null;
  /** The least watermark that would move a frontier. */
  private dueMs = 0;
  private shedding = false;

  constructor(private readonly options: OpenWindowsOptions) {
    this.spec = options.spec;
    this.counters = options.counters;
    this.at = options.frontiers ?? firstFrontiers();
    this.grid = gridOf(this.spec);
    this.table = new PaneTable(this.spec, this.grid);
    this.journal = new PaneJournal(this.spec, this.table, options.state, this.at.sequence);
    this.publisher = new WindowPublisher(this.grid, new ResultFormatter(options.pipeline, this.spec), options.output);
    this.setDue();
  }

  get busy(): boolean {
    return this.mustMove || this.at.showing !== null || this.publisher.revisionsDue >= MAX_REVISIONS_DUE;
  }

  get size(): { bytes: number; panes: number; series: number; unshownSeries: number } {
    const { bytes, panes, seriesCount } = this.table;
    return { bytes, panes: panes.length, series: seriesCount, unshownSeries: this.publisher.unshownSeries };
  }

  /** How far the watermark is from the next window's end. */
  get slidesToEnd(): number {
    return (this.grid.firstEnd(this.at.watermarkMs) - this.at.watermarkMs) / this.grid.slideMs;
  }

  private get mustMove(): boolean {
    return this.at.watermarkMs >= this.dueMs || this.shedding || this.table.bytes > this.options.maxBytes;
  }

  /** Reads back a state record that `PaneJournal.owns`. */
  restore(key: string, value: Buffer): void {
    const { shownSequence, showing } = this.at;
    this.journal.restore(key, value, (cell, sequence) => {
      if (sequence <= shownSequence || (showing && compareKeys(cell.series.key, showing.afterKey) <= 0)) return;
      this.publisher.markUnshown(cell);
    });
  }

  /** The usual case: adds the event if its key has open windows and its pane is the last event's. */
  addIfOpen(event: WindowEvent): boolean {
    const pane = this.lastPane;
    if (pane === null || event.timeMs < pane.paneMs || event.timeMs >= this.grid.endOfPane(pane.paneMs)) return false;
    if (this.journal.deferAgain(pane, event)) {
      this.counters.counted++;
      return true;
    }
    const series = this.table.find(event.key);
    if (series !== undefined) this.addTo(pane, this.table.cellOf(series, pane), event);
    return series !== undefined;
  }

  /** Answers false if none of the event's windows is open any more. */
  add(event: WindowEvent): boolean {
    if (this.grid.lastEnd(event.timeMs) <= this.at.closedMs) {
      // Its pane is gone, and the pane's identities with it. The reconciler counts it, or finds it a duplicate.
      this.counters.tooLate++;
      this.options.output.lateEvent(event, this.at.closedMs);
      return false;
    }
    const pane = (this.lastPane = this.table.paneAt(this.grid.paneOf(event.timeMs)));
    this.addTo(pane, this.table.cellAt(event.key, pane), event);
    return true;
  }

  /** Whether a watermark that goes from one time to the other completes or closes a window. */
  wouldMove(fromMs: number, toMs: number): boolean {
    const crosses = (behindMs: number): boolean => this.grid.firstEnd(fromMs - behindMs) <= toMs - behindMs;
    return crosses(0) || crosses(this.spec.latenessMs);
  }

  /** A watermark below an earlier one is ignored. */
  raiseWatermark(watermarkMs: number): void {
    if (watermarkMs <= this.at.watermarkMs) return;
    this.at.watermarkMs = watermarkMs;
    if (watermarkMs >= this.dueMs) this.move();
  }

  /** Moves the frontiers on to these, whatever the watermark says and however full the output is. */
  jumpTo({ completeMs, closedMs }: Pick<Frontiers, 'completeMs' | 'closedMs'>): void {
    this.publisher.publishRevised(this.at.closedMs, this.at.completeMs);
    while (this.at.completeMs < completeMs) this.completeNext(completeMs);
    this.close(closedMs);
    this.setDue();
  }

  /** Publishes, as `partial`, the open windows that have news. What does not fit the output is left to `work`. */
  showOpenWindows(): void {
    this.journal.flush();
    this.show();
  }

  /** Does what is due, until the output is full. */
  work(): void {
    this.move();
    if (this.at.showing !== null) this.show();
  }

  /** Publishes revisions and writes state. What it answers must be committed with them. */
  save(): Frontiers {
    this.publisher.publishRevised(this.at.closedMs, this.at.completeMs);
    this.journal.flush();
    // The journals' events have only now been counted against the limit.
    this.move();
    this.at.sequence = this.journal.sequence;
    return this.at;
  }

  private addTo(pane: Pane, cell: OpenCell, event: WindowEvent): void {
    if (this.spec.dedupes && !cell.admit(event)) {
      this.counters.duplicates++;
      return;
    }
    this.counters.counted++;
    const isLate = pane.firstEndMs <= this.at.completeMs;
    const deferred = !isLate && !this.spec.dedupes;
    if (!deferred) {
      this.table.chargeEvents(pane, cell, 1);
      cell.add(event.values);
    }
    if (!cell.unshown && pane.lastEndMs > this.at.completeMs) this.publisher.markUnshown(cell);
    if (isLate) this.addLate(pane, cell, event);
    this.journal.record(pane, cell, event, deferred);
  }

  private addLate(pane: Pane, cell: OpenCell, event: WindowEvent): void {
    const { closedMs, completeMs } = this.at;
    if (pane.firstEndMs <= closedMs) this.counters.tooLate++;
    if (closedMs < completeMs) {
      this.counters.late++;
      if (!cell.revised) this.publisher.markRevised(cell);
    }
    this.options.output.lateEvent(event, closedMs);
  }

  private show(): void {
    this.at.showing = this.publisher.publishUnshown(this.at.completeMs);
    if (this.at.showing === null) this.at.shownSequence = this.journal.sequence;
  }

  /** Moves the frontiers towards the watermark, a window at a time. Over the limit, the oldest pane goes regardless. */
  private move(): void {
    const { at, grid, table, options } = this;
    // Revisions are published first: a window must not close with one outstanding.
    if (this.mustMove) this.publisher.publishRevised(at.closedMs, at.completeMs);
    while (this.mustMove && !options.output.isFull()) {
      if (!this.shedding && table.bytes > options.maxBytes && this.at.watermarkMs < this.dueMs) {
        this.shedding = true;
        this.counters.earlyHandOvers++;
      }
      const forcedMs = this.shedding ? table.panes[0].lastEndMs : BEFORE_TIME_MS;
      this.completeNext(Math.max(grid.endAtOrBefore(this.at.watermarkMs), forcedMs));
      this.close(Math.max(grid.endAtOrBefore(this.at.watermarkMs - this.spec.latenessMs), forcedMs));
      this.shedding &&= table.bytes > options.maxBytes * SHED_TO_SHARE;
      this.setDue();
    }
  }

  private completeNext(throughMs: number): void {
    const { at, grid } = this;
    const { panes } = this.table;
    if (throughMs <= at.completeMs) return;
    const afterMs = grid.firstEnd(at.completeMs);
    const pane = panes.at(firstPaneFrom(panes, grid.startOf(afterMs)));
    const nextMs = pane ? Math.max(afterMs, pane.firstEndMs) : Infinity;
    if (nextMs <= throughMs) {
      for (
        let i = firstPaneFrom(panes, grid.endAtOrBefore(nextMs - 1));
        i < panes.length && panes[i].paneMs < nextMs;
        i++
      ) {
        this.journal.flushPane(panes[i]);
      }
      this.publisher.complete(panes, nextMs);
    }
    at.completeMs = Math.min(nextMs, throughMs);
  }

  private close(throughMs: number): void {
    const closedMs = Math.min(throughMs, this.at.completeMs);
    if (closedMs <= this.at.closedMs) return;
    this.at.closedMs = closedMs;
    this.lastPane = null;
    const dropped = this.table.dropThrough(closedMs, (series) => this.publisher.forget(series));
    for (const pane of dropped) this.journal.forget(pane);
  }

  private setDue(): void {
    const { at, grid } = this;
    this.dueMs = Math.min(grid.firstEnd(at.completeMs), grid.firstEnd(at.closedMs) + this.spec.latenessMs);
  }
}
