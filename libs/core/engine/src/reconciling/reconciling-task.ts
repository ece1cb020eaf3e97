import { mapConcurrently } from '@tideline/commons';
import type { Assignment, RecordCursor, Task, Tick } from '@tideline/messaging';
import { IdentityStore, PaneStore } from '@tideline/results';
import type { Tables } from '@tideline/storage';
import { firstPaneFrom, gridOf, ResultFormatter, type WindowGrid } from '@tideline/windowing';
import { type Checkpoint, CHECKPOINT_KEY, encodeCheckpoint, readCheckpoint } from '../checkpoint';
import type { EnginePlatform } from '../engine-platform';
import { readHandOver } from '../hand-over';
import { ResultSink } from '../result-sink';
import { RECONCILE } from '../stages';
import { StatusReporter } from '../status-reporter';
import { taskContext, type TaskContext } from '../task-context';
import { type CorrectionGroup, planCorrections } from './corrections';
import { type FoldedCell, FragmentMaker, type LateCell } from './fragments';
import { LateBatch } from './late-batch';

const READS_AT_ONCE = 32;
/** Offsets stay below this. With at most 256 partitions, twice a record's number is still a safe integer. */
const OFFSETS_PER_LAYOUT = 2 ** 43;

export async function openReconcilingTask(platform: EnginePlatform, assignment: Assignment): Promise<Task> {
  return new ReconcilingTask(await taskContext(platform, assignment), platform.tables);
}

/**
 * One partition of the too-late topic: stores cells and late events, and publishes the closed windows that they change.
 * What it stores depends only on the records' places in the topic, so after a crash it just does the same again.
 */
export class ReconcilingTask implements Task {
  private readonly checkpoint: Checkpoint;
  private readonly grid: WindowGrid;
  private readonly panes: PaneStore;
  private readonly identities: IdentityStore;
  private readonly fragments: FragmentMaker;
  private readonly formatter: ResultFormatter;
  private readonly results: ResultSink;
  private readonly status: StatusReporter;
  private batch: LateBatch | null = null;

  constructor(
    private readonly context: TaskContext,
    tables: Tables,
  ) {
    const { pipeline, restored, counts } = context;
    this.checkpoint = readCheckpoint(pipeline, restored, counts.tasks);
    this.grid = gridOf(pipeline.windowing);
    this.panes = new PaneStore(tables, pipeline);
    this.identities = new IdentityStore(tables, pipeline);
    this.fragments = new FragmentMaker(pipeline.windowing, this.grid, this.identities, this.checkpoint.counters);
    this.formatter = new ResultFormatter(pipeline.name, pipeline.windowing);
    this.results = new ResultSink(context, this.checkpoint.counters);
    this.status = new StatusReporter(context, RECONCILE, this.checkpoint);
  }

  process(_topic: string, records: RecordCursor): void {
    while (!this.batch?.full && records.next()) {
      // Partitions only grow, so the number still rises for a key that a larger count moves to a younger partition.
      const record = this.context.counts.tasks * OFFSETS_PER_LAYOUT + records.offset;
      const bytes = Buffer.from(records.bytes.subarray(records.valueStart, records.valueEnd));
      this.batch ??= new LateBatch(this.context.pipeline.windowing, this.grid, record);
      this.batch.add(record, readHandOver(bytes), bytes.length);
    }
  }

  async tick({ nowMs }: Tick): Promise<boolean> {
    const { batch, checkpoint } = this;
    if (batch !== null) await this.apply(batch);
    this.batch = null;
    const reported = this.status.report(nowMs);
    if (batch !== null || reported) this.context.state.put(CHECKPOINT_KEY, encodeCheckpoint(checkpoint));
    // Asking for another tick makes sure of a commit before the next batch, which takes all before it as committed.
    return batch !== null;
  }

  gap(_topic: string, fromOffset: number, toOffset: number): void {
    this.checkpoint.counters.missedOffsets += toOffset - fromOffset;
  }

  close(): void {
    this.status.close();
  }

  private async apply(batch: LateBatch): Promise<void> {
    // 1. Sealed cells' identities, which the late events behind them are checked against.
    await this.identities.put(batch.sealedIdentities);
    // 2. The late events, as fragments beside the cells.
    const cells = [...batch.events].flatMap(([key, panes]) =>
      [...panes].map(([paneMs, rows]) => ({ key, paneMs, rows })),
    );
    const folded = await this.fold(cells, batch.firstRecord);
    await this.identities.put(folded.flatMap((cell) => cell.identities));
    await this.panes.put(
      batch.cells,
      folded.flatMap((cell) => cell.fragments),
    );
    // 3. The closed windows that they change, from the store.
    let at = 0;
    const corrections = [...batch.events].flatMap(([key, panes]) => {
      const changed = [...panes.keys()].map((paneMs) => ({ paneMs, throughMs: folded[at++].correctedThroughMs }));
      return planCorrections(this.grid, key, changed);
    });
    await mapConcurrently(corrections, READS_AT_ONCE, (correction) => this.correct(correction, batch));
  }

  private async fold(cells: readonly LateCell[], firstRecord: number): Promise<FoldedCell[]> {
    const { fragments } = this;
    if (!this.context.pipeline.windowing.dedupes) return cells.map((cell) => fragments.fold(cell, null));
    return mapConcurrently(cells, READS_AT_ONCE, async (cell) => {
      return fragments.fold(cell, await fragments.storedAmong(cell, firstRecord));
    });
  }

  private async correct({ key, endsMs }: CorrectionGroup, batch: LateBatch): Promise<void> {
    const cells = await this.panes.read({
      key,
      fromMs: endsMs[0] - this.grid.sizeMs,
      toMs: endsMs[endsMs.length - 1],
      throughRecord: batch.lastRecord,
      committedRecord: batch.firstRecord - 1,
    });
    for (const endMs of endsMs) {
      // Retention can take a pane between its write and this read.
      const first = cells.at(firstPaneFrom(cells, endMs - this.grid.sizeMs));
      if (first === undefined || first.paneMs >= endMs) continue;
      this.results.add(key, this.formatter.format(key, cells, endMs, 'corrected'));
      this.checkpoint.counters.corrected++;
    }
  }
}
