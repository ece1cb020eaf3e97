import type { WindowEvent } from '@tideline/windowing';
import { ownerOf } from '../result-sink';
import type { TaskContext } from '../task-context';
import type { ActiveSpan, ActivityRecord } from './activity-record';

/** What has been gathered is sent once it is about this large. */
const MAX_RECORD_BYTES = 128_000;
const SPAN_BYTES = 32;

/**
 * Tells the rules that watch silence when each key had events, and how far the watermark has come. It keeps no state,
 * so a crash or a `rescale` has nothing to lose: its records commit with the input that they describe, and are
 * partitioned as the results are. A key's spans reach their partition before any watermark that covers them, because a
 * task commits them together with the events that it routes to the key's owner.
 */
export class ActivityReporter {
  private readonly keys = new Map<string | null, ActiveSpan[]>();
  private bytes = 0;
  private reportedMs: number | null = null;

  private constructor(
    private readonly context: Pick<TaskContext, 'pipeline' | 'partition' | 'counts' | 'outbox'>,
    private readonly gapMs: number,
  ) {}

  /** Returns null unless a rule watches the pipeline for silence. */
  static of(context: TaskContext): ActivityReporter | null {
    const { activityGapMs } = context.pipeline;
    return activityGapMs === undefined ? null : new ActivityReporter(context, activityGapMs);
  }

  note({ key, timeMs }: WindowEvent): void {
    const spans = this.keys.get(key);
    const last = spans?.[spans.length - 1];
    if (last !== undefined && timeMs >= last[0] - this.gapMs && timeMs <= last[1] + this.gapMs) {
      if (timeMs > last[1]) last[1] = timeMs;
      else if (timeMs < last[0]) last[0] = timeMs;
      return;
    }
    if (spans) spans.push([timeMs, timeMs]);
    else this.keys.set(key, [[timeMs, timeMs]]);
    this.bytes += SPAN_BYTES + (spans ? 0 : (key?.length ?? 0));
    if (this.bytes >= MAX_RECORD_BYTES) this.send(null);
  }

  /** Call this before each commit. */
  flush(watermarkMs: number | null): void {
    const hasMoved = watermarkMs !== this.reportedMs;
    this.reportedMs = watermarkMs;
    if (hasMoved || this.keys.size > 0) this.send(hasMoved ? watermarkMs : null);
  }

  private send(watermarkMs: number | null): void {
    const { pipeline, partition: task, counts, outbox } = this.context;
    const byPartition = Array.from({ length: counts.results }, (): ActivityRecord['keys'] => []);
    for (const entry of this.keys) byPartition[ownerOf(entry[0], counts.results)].push(entry);
    this.keys.clear();
    this.bytes = 0;
    for (const [partition, keys] of byPartition.entries()) {
      // After a rescale there are more tasks than partitions of results, and any of those may hold this task's keys.
      const hasOwnKeys = partition === task || counts.tasks !== counts.results;
      const record: ActivityRecord = {
        format: 1,
        task,
        tasks: counts.tasks,
        keys,
        watermarkMs: hasOwnKeys ? watermarkMs : null,
      };
      if (keys.length === 0 && record.watermarkMs === null) continue;
      outbox.to(pipeline.topics.activity, partition).add(null, JSON.stringify(record));
    }
  }
}
