import type { Assignment } from '@tideline/messaging';
import type { Pipeline } from '@tideline/pipelines';
import { commonFrontiers, firstFrontiers, type Frontiers, PaneJournal, StoredPanes } from '@tideline/windowing';
import type { HistoryState } from '../aggregating/kept-history';
import { type AggregationCheckpoint, restoreWindows } from '../aggregating/task-windows';
import { CHECKPOINT_KEY, encodeCheckpoint, readCheckpoint } from '../checkpoint';
import { ownerOf } from '../result-sink';
import type { TaskContext } from '../task-context';

/** Moved records are numbered below zero, by the new count and their source, so moving twice writes the same keys. */
const NUMBERS_PER_COUNT = 1e10;
const NUMBERS_PER_SOURCE = 1e7;

type Restored = Assignment['restored'];

/** The edits of stored state that spread a pipeline's keys from one number of partitions over a larger one. */
export class StateMover {
  private readonly common: Frontiers;
  /** A new partition must reject the same expired events as the old ones. */
  private readonly history?: HistoryState;

  /** `checkpoints` are those of all partitions that have one. */
  constructor(
    private readonly pipeline: Pipeline,
    private readonly from: number,
    private readonly to: number,
    checkpoints: readonly AggregationCheckpoint[],
  ) {
    this.history = checkpoints.find(({ history }) => history)?.history;
    const all = checkpoints.map(({ frontiers }) => frontiers ?? firstFrontiers());
    this.common = commonFrontiers(pipeline.windowing, all);
  }

  /** Brings a partition to the frontiers of the furthest, and publishes its changes, so that its cells can move. */
  settle(context: TaskContext): void {
    const checkpoint = this.checkpointOf(context.restored);
    const outbox = { to: context.outbox.to.bind(context.outbox), full: false };
    const { windows, handOver } = restoreWindows({ ...context, outbox }, checkpoint);
    windows.jumpTo(this.common);
    windows.showOpenWindows();
    checkpoint.frontiers = windows.save();
    handOver.flush();
    context.state.put(CHECKPOINT_KEY, encodeCheckpoint(checkpoint));
  }

  /** Returns, for each partition that takes over some of this one's keys, the edit that copies them there. */
  gifts(source: number, restored: Restored): Map<number, (target: Pick<Assignment, 'state'>) => void> {
    const panes = new StoredPanes(this.pipeline.windowing, this.ownRecords(restored));
    const owners = new Set([...panes.keys].map((key) => ownerOf(key, this.to)));
    owners.delete(source);
    const sequence = -this.to * NUMBERS_PER_COUNT + source * NUMBERS_PER_SOURCE;
    return new Map(
      [...owners].map((owner) => [
        owner,
        ({ state }) => void panes.copy((key) => ownerOf(key, this.to) === owner, state, sequence),
      ]),
    );
  }

  /** Drops the keys that have gone, and marks the partition as done. */
  keepOwn({ partition, restored, state }: Pick<Assignment, 'partition' | 'restored' | 'state'>): void {
    const checkpoint = this.checkpointOf(restored);
    if (checkpoint.partitions === this.to) return;
    const records = this.ownRecords(restored);
    const panes = new StoredPanes(this.pipeline.windowing, records);
    for (const [key] of records) state.delete(key);
    const sequence = panes.copy(
      (key) => ownerOf(key, this.to) === partition,
      state,
      checkpoint.frontiers?.sequence ?? 0,
    );
    const frontiers = { ...this.common, sequence, shownSequence: sequence };
    const moved: AggregationCheckpoint = { ...checkpoint, partitions: this.to, frontiers, shared: undefined };
    state.put(CHECKPOINT_KEY, encodeCheckpoint({ history: this.history, ...moved }));
  }

  private checkpointOf(restored: Restored): AggregationCheckpoint {
    return readCheckpoint<AggregationCheckpoint>(this.pipeline, restored, this.from);
  }

  /** Returns the pane records, without those that this rescale has copied here. */
  private ownRecords(restored: Restored): [string, Buffer][] {
    const firstOlder = -(this.to - 1) * NUMBERS_PER_COUNT;
    return [...restored].filter(([key]) => PaneJournal.owns(key) && PaneJournal.placeOf(key).sequence >= firstOlder);
  }
}
