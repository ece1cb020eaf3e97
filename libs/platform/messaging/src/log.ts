import type { RecordCursor } from './records';
import type { Assignment, OpenTask, RunningStage, Stage } from './stage';

export interface TopicSpec {
  name: string;
  partitions: number;
  /** A compacted topic keeps the last record of each key for ever; a stream keeps records for `retentionMs`. */
  kind: 'stream' | 'compacted';
  retentionMs?: number;
  /** Marks a stream whose records exist nowhere else and have no key. An existing topic that is compacted is refused. */
  lossless?: boolean;
}

export interface LogRecord {
  key: string | null;
  value: string | Uint8Array;
  /** For bytes, the part `[start, end)` that is the value. It spares a view for each line of a large body. */
  start?: number;
  end?: number;
  /** By default the key's partition; records without a key are spread. */
  partition?: number;
}

export interface AppendOptions {
  /**
   * Marks each run of records with an id made from this key, the whole append's content and the run's place, so that a
   * task can tell a repeated append from a new one (`RecordCursor.batchId`).
   */
  idempotencyKey?: string;
  /** Places the records as if the topic had only this many partitions. A repeat then goes where the first append went. */
  partitions?: number;
}

export interface TailOptions {
  from: 'start' | 'end';
  /** Whether to stop at the end that the topic had when the call was made. */
  untilEnd?: boolean;
  /** Reads only this partition. */
  partition?: number;
  signal?: AbortSignal;
}

/** A partitioned log with an atomic commit: Kafka, or the embedded database. Readers see committed records only. */
export interface Log {
  /**
   * Creates the topics that are missing, and waits until they can be used. The others stay as they are: settings that
   * would lose data are refused with an `InputError`, and those that might are logged.
   */
  ensureTopics(topics: readonly TopicSpec[]): Promise<void>;
  /** Null when there is no such topic. */
  partitionCount(topic: string): Promise<number | null>;
  /**
   * Returns the topic's identity, which is different for a topic that is created again under the same name. It is safe
   * in a file name. Returns null if there is no such topic, or if the server gives topics no ids (Kafka before 2.8).
   */
  topicId(topic: string): Promise<string | null>;
  /** Whether the topic is missing or holds nothing, not even aborted records. */
  isEmpty(topic: string): Promise<boolean>;
  /** Whether the group has committed an offset for any partition of the topic. */
  hasOffsets(group: string, topic: string): Promise<boolean>;
  /** Resolves once every record is durable. Throws `UnavailableError` when the log cannot be reached in time. */
  append(topic: string, records: readonly LogRecord[], options?: AppendOptions): Promise<void>;
  /** Reads every partition, outside any group. */
  tail(topic: string, options: TailOptions): AsyncIterable<{ partition: number; records: RecordCursor }>;
  /** For each partition, how many offsets the group has yet to commit. */
  lag(group: string, topic: string): Promise<number[]>;
  /** Joins the stage's group, and runs a task for each partition that this process is given. */
  run(stage: Stage, openTask: OpenTask): RunningStage;
  /** Raises a topic's number of partitions, and waits until the new ones can be used. Safe to repeat. */
  growTopic(topic: string, partitions: number): Promise<void>;
  /** How many processes are running the group's stage. */
  members(group: string): Promise<number>;
  /** One partition's state, of a stage that is stopped. */
  readState(stage: Stage, partition: number): Promise<Map<string, Buffer>>;
  /**
   * Commits what `edit` puts in the state and the outbox as one transaction, on a stage that is stopped. Input
   * positions stay, and the partition's state is marked as fitting the first input's present number of partitions.
   */
  rewriteState(stage: Stage, partition: number, edit: (assignment: Assignment) => void | Promise<void>): Promise<void>;
  /** Stops the stages that still run, and ends the tails. */
  close(): Promise<void>;
}
