import type { WindowCounters } from '@tideline/windowing';

/** Totals since the pipeline began. They commit with a task's state, so a crash neither loses nor repeats any. */
export interface Counters extends WindowCounters {
  received: number;
  inputBytes: number;
  filtered: number;
  deserializationErrors: number;
  processingErrors: number;
  /** Results published, corrections included. */
  outputEvents: number;
  corrected: number;
  /** Events that were sent on to the partition that owns their key. */
  routed: number;
  /** Offsets that retention removed before they were read. */
  missedOffsets: number;
  /** The time from arrival to the commit, summed over the received events. */
  processingMs: number;
}

export function zeroCounters(): Counters {
  return {
    received: 0,
    counted: 0,
    filtered: 0,
    duplicates: 0,
    deserializationErrors: 0,
    processingErrors: 0,
    late: 0,
    tooLate: 0,
    inputBytes: 0,
    outputEvents: 0,
    corrected: 0,
    routed: 0,
    earlyHandOvers: 0,
    missedOffsets: 0,
    processingMs: 0,
  };
}

export const COUNTER_NAMES = Object.keys(zeroCounters()) as (keyof Counters)[];

/** How far an aggregation task has come. */
export interface TaskProgress {
  watermarkMs: number | null;
  /** Windows that end by this have been published as complete. */
  completeMs: number | null;
  /** In a pipeline that has been live: a time shortly before this partition's first live event. */
  liveFromMs?: number | null;
  /** No event with a right clock on this partition has had a later time. */
  latestEventMs?: number | null;
  /** How many tasks the pipeline had when this one first ran. */
  firstPartitions?: number;
  /** No lag, and no events for five seconds. */
  idle: boolean;
  stateBytes: number;
  openSeries: number;
  /** Series with events that no result shows yet. */
  unshownSeries: number;
}

/** A record of the status topic. */
export interface TaskStatus {
  format: 1;
  /** The task's role and partition, such as `aggregate/3`. */
  task: string;
  partition: number;
  /** Rises with each status of the task. */
  sequence: number;
  counters: Counters;
  progress?: TaskProgress;
}
