import { InputError, UnavailableError } from '@tideline/commons';
import type { Batches } from './batches/batch-cursor';
import type { BatchMark } from './batches/batch-mark';
import type { TopicSpec } from './log';
import type { Stage } from './stage';

/** All that differs between Kafka and the embedded database. What a call opens lives until its signal is aborted. */
export interface Backend {
  ensureTopics(topics: readonly TopicSpec[]): Promise<void>;
  /** Refuses existing topics whose settings would lose data, and logs those that might. */
  checkTopics(topics: readonly Omit<TopicSpec, 'partitions'>[]): Promise<void>;
  topicId(topic: string): Promise<string | null>;
  /** Returns the size of the largest batch that the topic is known to take. */
  batchLimit(topic: string): Promise<number>;
  /** Whether a quota has lately held writes back. Tasks then commit in smaller steps. */
  isThrottled(): boolean;
  growTopic(topic: string, partitions: number): Promise<void>;
  /** The count may come from a cache that is up to `maxAgeMs` old. */
  partitionCount(topic: string, maxAgeMs?: number): Promise<number | null>;
  /** Returns an offset for each partition. The end counts records of open transactions; the stable end stops before them. */
  offsets(topic: string, edge: 'start' | 'stableEnd' | 'end'): Promise<number[]>;
  committed(group: string, topic: string): Promise<(GroupOffset | null)[]>;
  members(group: string): Promise<number>;
  /** Writes to one topic. Calls for the same topic never overlap. */
  append(topic: string, writes: readonly PartitionWrite[], deadlineMs: number): Promise<void>;
  /** Its fetches throw a `LogChangedError` unless the log continues what was read before, and what the bookmark marks. */
  openSource(topic: string, partition: number, signal: AbortSignal, bookmark?: Bookmark): FetchSource;
  join(group: string, partitionCounts: ReadonlyMap<string, number>, listener: GroupListener): Membership;
  /** Fences every earlier writer of the stage's partition. Once it resolves, their transactions have ended. */
  fence(stage: Stage, partition: number, signal: AbortSignal): Promise<Committer>;
  close(): Promise<void>;
}

/** Identifies the log that an offset belongs to, which a topic's name alone does not. */
export interface Bookmark {
  topicId: string | null;
  /** The last batch that was read. */
  batch?: BatchMark;
}

/** A topic is not the one that was read before, or has lost records. The message names the cause, without a remedy. */
export class LogChangedError extends InputError {}

/** The server was there, but did not take a commit: the transaction had timed out, or its writer was fenced. */
export class CommitRefusedError extends UnavailableError {}

export function recreatedTopic(topic: string): LogChangedError {
  return new LogChangedError(`The topic ${topic} was deleted and created again since it was last read`);
}

export interface GroupOffset {
  offset: number;
  metadata: string;
}

export interface InputOffset extends GroupOffset {
  topic: string;
}

/** Batches from a `RecordBatchWriter`, at least one, in order. The back end seals them. */
export interface PartitionWrite {
  topic: string;
  partition: number;
  batches: readonly Buffer[];
}

/** `fromOffset` is above the offset asked for if retention has removed that one. */
export interface Fetched extends Batches {
  /** The end of what is committed. */
  endOffset: number;
}

export interface FetchSource {
  /** Waits up to `waitMs` for records. A batch is returned whole, even if it is larger than `maxBytes`. */
  fetch(offset: number, waitMs: number, maxBytes?: number): Promise<Fetched>;
}

export interface GroupListener {
  /** All the partitions that this member now has. */
  assigned(partitions: readonly number[]): void;
  failed(error: unknown): void;
}

export interface Membership {
  /** Why this process is not yet in the group, or null if it is. */
  readonly waitingFor: string | null;
  /**
   * True once the group has acknowledged this member after the call; false if that takes more than a few seconds.
   * A lost partition is told to the listener first. Throws when the signal is aborted.
   */
  confirm(signal: AbortSignal): Promise<boolean>;
  /** Moves the group's offsets, outside any transaction. */
  commitOffsets(partition: number, offsets: readonly InputOffset[], signal: AbortSignal): Promise<void>;
  leave(): Promise<void>;
}

export interface Committer {
  /** All or nothing. Returns the first offset of each write. After a failure the committer must not be used again. */
  commit(writes: readonly PartitionWrite[], offsets: readonly InputOffset[]): Promise<number[]>;
}

export function missingTopic(topic: string): UnavailableError {
  return new UnavailableError(`The topic ${topic} does not exist. \`tideline migrate\` creates it`);
}

export async function requirePartitionCount(backend: Backend, topic: string, maxAgeMs?: number): Promise<number> {
  const count = await backend.partitionCount(topic, maxAgeMs);
  if (count === null) throw missingTopic(topic);
  return count;
}

/** For each partition, the offsets that the group has yet to commit. */
export async function lagOf(backend: Backend, group: string, topic: string): Promise<number[]> {
  const committed = await backend.committed(group, topic);
  const [starts, ends] = await Promise.all([backend.offsets(topic, 'start'), backend.offsets(topic, 'end')]);
  return ends.map((end, partition) =>
    Math.max(0, end - Math.max(committed[partition]?.offset ?? 0, starts[partition] ?? 0)),
  );
}
