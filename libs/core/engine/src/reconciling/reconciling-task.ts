import type { MemoryShare } from '@tideline/commons';
import type { Assignment, RecordCursor, Task, Tick } from '@tideline/messaging';
import { IdentityStore, PaneStore } from '@tideline/results';
import type { Tables } from '@tideline/storage';
import { gridOf, type WindowGrid } from '@tideline/windowing';
import { CHECKPOINT_KEY, encodeCheckpoint, readCheckpoint } from '../checkpoint';
import type { EnginePlatform } from '../engine-platform';
import { readHandOver } from '../hand-over';
import { ResultSink } from '../result-sink';
import { RECONCILE } from '../stages';
import { StatusReporter } from '../status-reporter';
import { taskContext, type TaskContext } from '../task-context';
import { planCorrections } from './corrections';
import { CORRECTION_READ_BYTES, Corrector } from './corrector';
import { EarlyWindows, type ReconcilingCheckpoint } from './early-windows';
import { FragmentMaker } from './fragments';
import { LateBatch } from './late-batch';
import { RecordPieces } from './record-pieces';

/** Offsets stay below this. With at most 256 partitions, twice a record's number is still a safe integer. */
const OFFSETS_PER_LAYOUT = 2 ** 43;
const MAX_BATCH_BYTES = 4 * 1024 * 1024;
const MAX_BATCH_WINDOWS = 20_000;
/** A batch's objects outlive young collections, so they stay in the heap for a while after it. */
const GARBAGE_FACTOR = 2;

export async function openReconcilingTask(platform: EnginePlatform, assignment: Assignment): Promise<Task> {
  return new ReconcilingTask(await taskContext(platform, assignment), platform.tables);
}

/**
 * One partition of the too-late topic: stores cells and late events, and publishes the closed windows that they change.
 * What it stores depends only on the records' places in the topic, so after a crash it just does the same again.
 *
 * A batch is one commit. It is applied with memory borrowed from the process, so however many partitions have one, only
 * a few are applied at a time.
 */
export class ReconcilingTask implements Task {
  private readonly checkpoint: ReconcilingCheckpoint;
  private readonly grid: WindowGrid;
  private readonly panes: PaneStore;
  private readonly identities: IdentityStore;
  private readonly fragments: FragmentMaker;
  private readonly early: EarlyWindows;
  private readonly corrector: Corrector;
  private readonly pieces: RecordPieces;
  private readonly status: StatusReporter;
  private readonly share: MemoryShare | undefined;
  private batch: LateBatch | null = null;
  /** It follows what the outbox takes for one commit, which is less under a quota or with many partitions. */
  private windowsPerBatch = MAX_BATCH_WINDOWS / 4;
  private giveMemoryBack: (() => void) | undefined;

  constructor(
    private readonly context: TaskContext,
    tables: Tables,
  ) {
    const { pipeline, restored, counts, host } = context;
    this.checkpoint = readCheckpoint<ReconcilingCheckpoint>(pipeline, restored, counts.tasks);
    const { counters } = this.checkpoint;
    const grid = (this.grid = gridOf(pipeline.windowing));
    const panes = (this.panes = new PaneStore(tables, pipeline));
    const results = new ResultSink(context, counters);
    const early = (this.early = new EarlyWindows(context, tables, this.checkpoint, results));
    this.identities = new IdentityStore(tables, pipeline);
    this.fragments = new FragmentMaker(pipeline.windowing, grid, this.identities, counters);
    this.corrector = new Corrector({ context, grid, panes, results, early, counters });
    this.pieces = new RecordPieces(context);
    this.status = new StatusReporter(context, RECONCILE, this.checkpoint);
    this.share = host?.budget.work.join(host.signal);
  }

  process(_topic: string, records: RecordCursor): void {
    while (!this.early.isCompleting && !this.batch?.full && records.next()) {
      // Partitions only grow, so the number still rises for a key that a larger count moves to a younger partition.
      const record = this.context.counts.tasks * OFFSETS_PER_LAYOUT + records.offset;
      this.take(record, Buffer.from(records.bytes.subarray(records.valueStart, records.valueEnd)));
    }
  }

  async tick({ nowMs }: Tick): Promise<boolean> {
    const { batch, early } = this;
    const { host } = this.context;
    // The last tick's output held its memory until the commit.
    this.giveMemoryBack?.();
    this.giveMemoryBack = undefined;
    const hasWork = batch !== null || early.isCompleting;
    if (hasWork) {
      const bytes = (CORRECTION_READ_BYTES + (batch?.workingBytes ?? 0)) * GARBAGE_FACTOR;
      this.giveMemoryBack = await host?.budget.work.borrow(bytes, host.signal, host.reportProgress);
      await (batch === null ? early.completeSome() : this.apply(batch));
    }
    this.batch = null;
    this.pieces.save();
    const reported = this.status.report(nowMs);
    if (hasWork || reported) this.context.state.put(CHECKPOINT_KEY, encodeCheckpoint(this.checkpoint));
    // Asking for another tick makes sure of a commit before the next batch, which takes all before it as committed.
    return hasWork;
  }

  gap(_topic: string, fromOffset: number, toOffset: number): void {
    this.checkpoint.counters.missedOffsets += toOffset - fromOffset;
    this.pieces.drop();
  }

  close(): void {
    this.status.close();
  }

  private take(record: number, bytes: Buffer): void {
    const handOver = readHandOver(bytes);
    if (handOver.kind === 'piece') {
      const whole = this.pieces.add(handOver);
      if (whole !== null) this.take(record, whole);
      return;
    }
    this.batch ??= new LateBatch(this.context.pipeline.windowing, this.grid, record, {
      bytes: Math.min(MAX_BATCH_BYTES, (this.share?.equalBytes ?? Infinity) / 4),
      windows: this.windowsPerBatch,
    });
    this.batch.add(record, handOver, bytes.length);
  }

  private async apply(batch: LateBatch): Promise<void> {
    // 1. Store sealed cells' identities, which the late events behind them are checked against.
    const { cells, identities } = await batch.readCells();
    await this.identities.putSealed(identities);
    // 2. Store the cells, and the late events as fragments beside them.
    const { fragments, changed } = await this.fragments.fold(await batch.readEvents());
    await this.panes.put(cells, fragments.splice(0));
    for (const results of batch.earlyResults) for (const json of results) await this.early.keep(json);
    // 3. Publish the closed windows that the events change, from the store.
    await this.corrector.correct(planCorrections(this.grid, changed), batch);
    this.windowsPerBatch = Math.min(MAX_BATCH_WINDOWS, this.corrector.fullAfter ?? this.windowsPerBatch * 1.25);
    if (batch.due !== null) this.early.beginCompleting(batch.due);
  }
}
