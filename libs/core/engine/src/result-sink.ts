import { partitionOf, type RecordSink } from '@tideline/messaging';
import type { Counters } from '@tideline/results';
import type { TaskContext } from './task-context';

/** Returns which of so many partitions owns a key. The one series of a pipeline without a key is on the first. */
export function ownerOf(key: string | null, partitions: number): number {
  return key === null || partitions === 1 ? 0 : partitionOf(key, partitions);
}

/** Puts a task's results on their keys' partitions. */
export class ResultSink {
  private readonly own: RecordSink | null;

  constructor(
    private readonly context: TaskContext,
    private readonly counters: Counters,
  ) {
    const { counts, outbox, pipeline, partition } = context;
    // Unless the events' topic has grown, a task's keys all belong on the partition with its own number.
    this.own = counts.results === counts.tasks ? outbox.to(pipeline.topics.results, partition) : null;
  }

  add(key: string | null, json: string): void {
    const { counts, outbox, pipeline } = this.context;
    (this.own ?? outbox.to(pipeline.topics.results, ownerOf(key, counts.results))).add(key, json);
    this.counters.outputEvents++;
  }
}
