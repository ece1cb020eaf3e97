import { BEFORE_TIME_MS, type Frontiers, OpenWindows } from '@tideline/windowing';
import type { TaskWatermarkState } from '@tideline/windowing';
import type { Checkpoint } from '../checkpoint';
import { HandOverWriter } from '../hand-over';
import { ResultSink } from '../result-sink';
import type { TaskContext } from '../task-context';
import type { HistoryState } from './kept-history';

export interface AggregationCheckpoint extends Checkpoint, TaskWatermarkState {
  frontiers?: Frontiers;
  /** The number of partitions when this task first ran. `rescale` leaves it as it is. */
  firstPartitions?: number;
  history?: HistoryState;
}

export interface TaskWindows {
  windows: OpenWindows;
  handOver: HandOverWriter;
}

/** Restores a task's open windows, and joins their output to its topics. */
export function restoreWindows(context: TaskContext, checkpoint: AggregationCheckpoint): TaskWindows {
  const { pipeline, outbox, partition, host } = context;
  const share = host?.budget.state.join(host.signal);
  const results = new ResultSink(context, checkpoint.counters);
  const handOver = new HandOverWriter(pipeline.windowing, outbox.to(pipeline.topics.tooLate, partition));
  const windows = new OpenWindows({
    pipeline: pipeline.name,
    spec: pipeline.windowing,
    maxBytes: (heldBytes) => Math.min(pipeline.settings.maxState, share?.hold(heldBytes) ?? Infinity),
    state: context.state,
    counters: checkpoint.counters,
    frontiers: checkpoint.frontiers,
    output: {
      result: (key, json) => results.add(key, json),
      cell: (key, cell, sealed) => handOver.addCell(key, cell, sealed),
      identities: (key, paneMs, pairs) => handOver.addIdentities(key, paneMs, pairs),
      lateEvent: (event, frontiers) => handOver.addEvent(event, frontiers),
      earlyResult: (json) => handOver.addEarlyResult(json),
      earlyWindowsDue: (afterMs, throughMs) => handOver.addDue(afterMs, throughMs),
      isFull: () => outbox.full,
    },
  });
  for (const [key, value] of context.restored) if (OpenWindows.owns(key)) windows.restore(key, value);
  return { windows, handOver };
}

/** A frontier or watermark that has never moved is reported as null. */
export function timeOrNull(timeMs: number): number | null {
  return timeMs > BEFORE_TIME_MS / 2 ? timeMs : null;
}
