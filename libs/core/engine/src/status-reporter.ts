import type { RecordSink } from '@tideline/messaging';
import type { TaskProgress, TaskStatus } from '@tideline/results';
import type { Checkpoint } from './checkpoint';
import type { TaskContext } from './task-context';
import { TaskMetrics } from './task-metrics';

const MIN_INTERVAL_MS = 500;

/** Publishes a task's counters and progress when they change: to the status topic, and as metrics. */
export class StatusReporter {
  private readonly sink: RecordSink;
  private readonly task: string;
  private readonly partition: number;
  private readonly metrics: TaskMetrics;
  private lastReport = '';
  private lastCompleteMs: number | null | undefined;
  private reportedAtMs = 0;

  constructor(
    context: TaskContext,
    role: string,
    private readonly checkpoint: Checkpoint,
  ) {
    const { outbox, pipeline, partition, counts } = context;
    this.sink = outbox.to(pipeline.topics.status, partition % counts.results);
    this.partition = partition;
    this.task = `${role}/${partition}`;
    this.metrics = new TaskMetrics(pipeline.name, partition, checkpoint.counters);
  }

  /** Returns whether it published, which raises the checkpoint's `statusSequence`. */
  report(nowMs: number, progress?: TaskProgress): boolean {
    if (nowMs - this.reportedAtMs < MIN_INTERVAL_MS && progress?.completeMs === this.lastCompleteMs) return false;
    const { counters } = this.checkpoint;
    const report = JSON.stringify([counters, progress]);
    if (report === this.lastReport) return false;
    this.lastReport = report;
    this.lastCompleteMs = progress?.completeMs;
    this.reportedAtMs = nowMs;
    const sequence = ++this.checkpoint.statusSequence;
    const status: TaskStatus = { format: 1, task: this.task, partition: this.partition, sequence, counters, progress };
    this.sink.add(this.task, JSON.stringify(status));
    this.metrics.update(counters, progress);
    return true;
  }

  close(): void {
    this.metrics.close();
  }
}
