import { compareKeys, ResultFormatter } from '../result';
import { BEFORE_TIME_MS, type WindowGrid } from '../shapes/grid';
import { gridOf } from '../shapes/window-shapes';
import type { WindowEvent, WindowingSpec } from '../spec';
import { finishSteps, StepMeter, type Steps, WORK_PER_STEP } from '../steps';
import { FrontierMover } from './frontier-mover';
import { firstFrontiers, type Frontiers, type KeyCursor, sealedThrough } from './frontiers';
import { PaneJournal } from './pane-journal';
import { PaneRecords, type StateSink } from './pane-records';
import { PaneReplay, type StoredPaneRecord } from './pane-replay';
import { type OpenCell, type Pane, PaneTable } from './pane-table';
import { type WindowOutput, WindowPublisher } from './publisher';
import { WAITING_EVENTS_KEY, WaitingEvents } from './waiting-events';

/** Late events are gathered until the next commit, or until they have changed this many cells. */
const MAX_REVISED_CELLS = 10_000;

export interface WindowCounters {
  counted: number;
  duplicates: number;
  late: number;
  tooLate: number;
  /** How often state met its limit. */
  earlyHandOvers: number;
}

export interface OpenWindowsOptions {
  pipeline: string;
  spec: WindowingSpec;
  /** Is told how many bytes the open windows take, and returns how many they may take. */
  maxBytes: (heldBytes: number) => number;
  output: WindowOutput;
  state: StateSink;
  counters: WindowCounters;
  frontiers?: Frontiers;
  /** By default `WORK_PER_STEP`. */
  workPerStep?: number;
}

/**
 * One partition's open windows. Events go in; results, cells and late events come out.
 *
 * It works in bounded steps. All long work is one job, which pauses when a step has done enough or the output is full,
 * and keeps its place in the frontiers. While it is `busy`, stop adding events, and call `work` and `save` and commit.
 */
export class OpenWindows {
  readonly grid: WindowGrid;
  private readonly spec: WindowingSpec;
  private readonly at: Frontiers;
  private readonly counters: WindowCounters;
  private readonly meter: StepMeter;
  private readonly table: PaneTable;
  private readonly records: PaneRecords;
  private readonly journal: PaneJournal;
  private readonly replay: PaneReplay;
  private readonly publisher: WindowPublisher;
  private readonly mover: FrontierMover;
  private readonly waiting: WaitingEvents;
  /** The work that has paused, if any. */
  private job: Steps | null = null;
  private lastPane: Pane | null = null;

  constructor(private readonly options: OpenWindowsOptions) {
    const { spec, output, state } = options;
    this.spec = spec;
    this.counters = options.counters;
    const at = (this.at = options.frontiers ?? firstFrontiers());
    const grid = (this.grid = gridOf(spec));
    const meter = (this.meter = new StepMeter(options.workPerStep ?? WORK_PER_STEP, () => output.isFull()));
    const table = (this.table = new PaneTable(spec, grid));
    const records = (this.records = new PaneRecords(state, at, meter));
    const journal = (this.journal = new PaneJournal(spec, table, records, meter));
    const formatter = new ResultFormatter(options.pipeline, spec);
    const publisher = (this.publisher = new WindowPublisher(grid, formatter, output, meter));
    const parts = { ...options, at, grid, meter, table, records, journal, publisher, latenessMs: spec.latenessMs };
    this.replay = new PaneReplay(spec, parts);
    this.mover = new FrontierMover(parts);
    this.waiting = new WaitingEvents(spec, state, at);
    if (at.sealing ?? at.showing ?? at.revising) this.pause();
  }

  /** Whether a state record with this key belongs to the open windows. */
  static owns(key: string): boolean {
    return PaneJournal.owns(key) || key === WAITING_EVENTS_KEY;
  }

  get busy(): boolean {
    return this.job !== null || this.isDue || this.journal.workToFlush >= this.meter.limit;
  }

  /** `unshownSeries` is at least 1 while work has paused, since results may be missing until it is done. */
  get size(): { bytes: number; panes: number; series: number; unshownSeries: number } {
    const { bytes, panes, seriesCount } = this.table;
    const unshownSeries = Math.max(this.publisher.unshownSeries, Number(this.job !== null));
    return { bytes, panes: panes.length, series: seriesCount, unshownSeries };
  }

  /** How far the watermark is from the next window's end. */
  get slidesToEnd(): number {
    return (this.grid.firstEnd(this.at.watermarkMs) - this.at.watermarkMs) / this.grid.slideMs;
  }

  /** The work that this step has done so far. */
  get workDone(): number {
    return this.meter.spent;
  }

  /** The watermark that counts now. An event that waits is judged by the watermark of the time when it came. */
  private get reachedMs(): number {
    return this.waiting.watermarkMs ?? this.at.watermarkMs;
  }

  private get isDue(): boolean {
    if (this.at.showing !== null || this.publisher.revisionsDue >= MAX_REVISED_CELLS) return true;
    return !this.journal.postponed.isEmpty || this.records.overgrown.size > 0 || this.mover.isDue(this.reachedMs);
  }

  /** Takes a state record that it `owns`. The records are read in the first steps of work. */
  restore(key: string, value: Buffer): void {
    if (key === WAITING_EVENTS_KEY) this.waiting.restore(value);
    else this.replay.add(key, value);
    this.pause();
  }

  /** Starts to count a new step's work. `save` does this too; call it when others have had the thread in between. */
  beginStep(): void {
    this.meter.spent = 0;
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

  /** Returns false if none of the event's windows is open any more. */
  add(event: WindowEvent): boolean {
    if (this.job === null) return this.addNow(event);
    this.waiting.add(event, this.at.watermarkMs);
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
    if (watermarkMs >= this.mover.dueMs) this.run();
  }

  /** Finishes all work and moves on to `commonFrontiers`. From then on, steps and state have no limit. */
  jumpTo({ watermarkMs, closedMs }: Pick<Frontiers, 'watermarkMs' | 'closedMs'>): void {
    this.meter.limit = Infinity;
    this.at.watermarkMs = Math.max(this.at.watermarkMs, watermarkMs);
    for (const forcedMs of [BEFORE_TIME_MS, closedMs]) {
      this.mover.forcedMs = forcedMs;
      finishSteps(this.pause());
      this.job = null;
    }
  }

  /** Publishes, as `partial`, the open windows that have news. What does not fit this step is left to `work`. */
  showOpenWindows(): void {
    this.at.showing ??= {};
    this.run();
  }

  /** Does what is due, until the step is over. */
  work(): void {
    if (this.job !== null || this.isDue) this.run();
  }

  /** Publishes revisions, writes state and ends the step. What it returns must be committed with them. */
  save(): Frontiers {
    this.journal.flush();
    // The journals' events have only now been counted against the limit on state.
    if (this.at.revising !== undefined) this.run();
    else this.work();
    // Events that waited may have been added since the first flush.
    if (this.journal.workToFlush > 0) this.journal.flush();
    this.mover.release(this.reachedMs);
    this.waiting.save();
    this.beginStep();
    return this.at;
  }

  private addNow(event: WindowEvent): boolean {
    if (this.grid.lastEnd(event.timeMs) <= this.at.closedMs) {
      // Its pane is gone, and the pane's identities with it. The reconciler counts it, or finds it a duplicate.
      this.counters.tooLate++;
      this.options.output.lateEvent(event, this.at);
      return false;
    }
    const pane = (this.lastPane = this.table.paneAt(this.grid.paneOf(event.timeMs)));
    this.addTo(pane, this.table.cellAt(event.key, pane), event);
    return true;
  }

  private addTo(pane: Pane, cell: OpenCell, event: WindowEvent): void {
    if (this.spec.dedupes && !cell.admit(event)) {
      this.counters.duplicates++;
      return;
    }
    this.counters.counted++;
    const sealedMs = sealedThrough(this.at);
    const isLate = pane.firstEndMs <= sealedMs;
    const deferred = !isLate && !this.spec.dedupes;
    if (!deferred) {
      const work = cell.workToAdd;
      this.table.chargeEvents(pane, cell, 1);
      cell.add(event.values);
      if (work > 0 && this.meter.spend(work)) this.pause();
    }
    if (!cell.unshown && pane.lastEndMs > sealedMs) this.publisher.markUnshown(cell);
    if (isLate) this.addLate(pane, cell, event);
    this.journal.record(pane, cell, event, deferred);
  }

  private addLate(pane: Pane, cell: OpenCell, event: WindowEvent): void {
    const { at } = this;
    this.publisher.noteLate(cell);
    if (pane.firstEndMs <= at.closedMs) this.counters.tooLate++;
    if (at.closedMs < at.completeMs) {
      this.counters.late++;
      // Earlier events of sealed panes are stored first, so that a restore can tell which ones still need a revision.
      if (at.revising === undefined) this.journal.flush(at.completeMs);
      at.revising ??= { afterSequence: at.sequence };
      if (!cell.revised) this.publisher.markRevised(cell);
    }
    this.options.output.lateEvent(event, at);
  }

  /** Makes further events wait until the job has run. */
  private pause(): Steps {
    this.lastPane = null;
    return (this.job ??= this.doWhatIsDue());
  }

  private run(): void {
    const job = this.pause();
    if (!this.meter.isOver && job.next().done) this.job = null;
    this.lastPane = null;
  }

  /** Only one part can be half done at a time, so after a restore this order resumes it before anything else. */
  private *doWhatIsDue(): Steps {
    const { at, journal, mover, meter, waiting, records } = this;
    yield* this.replay.run(
      (record) => this.isStale(record),
      (cell, sequence, inSnapshot) => this.markRestored(cell, sequence, inSnapshot),
    );
    at.snapshot = undefined;
    do {
      yield* journal.postponed.add(meter);
      if (at.revising !== undefined) yield* this.publisher.publishRevised(at.revising, at.closedMs, at.completeMs);
      at.revising = undefined;
      yield* mover.finishSealing();
      if (at.showing !== null) yield* this.show(at.showing);
      while (mover.isDue(this.reachedMs)) yield* mover.moveOnce(this.reachedMs);
      for (const pane of records.overgrown) {
        yield* journal.settle(pane);
        yield* records.snapshot(pane);
      }
      while (!waiting.isEmpty && !this.isDue) {
        this.addNow(waiting.take());
        if (meter.spend(2)) yield;
      }
    } while (!waiting.isEmpty || this.isDue || at.revising !== undefined);
  }

  private *show(cursor: KeyCursor): Steps {
    const { at } = this;
    this.journal.flush();
    yield* this.journal.postponed.add(this.meter);
    yield* this.publisher.publishUnshown(cursor, sealedThrough(at));
    at.showing = null;
    at.shownSequence = at.sequence;
  }

  private isStale({ paneMs, sequence }: StoredPaneRecord): boolean {
    const { closedMs, snapshot } = this.at;
    if (this.grid.lastEnd(paneMs) <= closedMs) return true;
    return snapshot?.paneMs === paneMs && snapshot.isWhole === sequence <= snapshot.afterSequence;
  }

  private markRestored(cell: OpenCell, sequence: number, inSnapshot: boolean): void {
    const { shownSequence, showing, revising, completeMs } = this.at;
    if (!cell.unshown && sequence > shownSequence && !hasPassed(showing, cell)) this.publisher.markUnshown(cell);
    if (revising === undefined || inSnapshot || cell.revised || sequence <= revising.afterSequence) return;
    if (this.grid.firstEnd(cell.paneMs) <= completeMs && !hasPassed(revising, cell)) this.publisher.markRevised(cell);
  }
}

function hasPassed(cursor: KeyCursor | null, cell: OpenCell): boolean {
  return cursor?.afterKey !== undefined && compareKeys(cell.series.key, cursor.afterKey) < 0;
}
