import type { RecordCursor, RecordSink } from './records';

/** A consumer group whose work is split by partition number: task n reads partition n of every input. */
export interface Stage {
  group: string;
  /** The first input sets the number of tasks. The others may have fewer partitions. */
  inputs: readonly string[];
  /**
   * A compacted topic, partitioned like the first input. With it, output, state and input positions commit in one
   * transaction. Without it, the stage has no output and sees each record at least once.
   */
  stateTopic?: string;
  commitIntervalMs: number;
  /** Tells the operator what to do when the stage's topics are no longer those that it has worked on. */
  remedy?: string;
}

/** A stage, and the `@OnAssignment(pattern)` handler that opens its tasks. */
export interface RoutedStage extends Stage {
  pattern: string;
  /** The pipeline or other thing that it works for, which the handler finds in the assignment's stage. */
  subject: string;
}

export interface Outbox {
  /** A sink stays valid for the life of the task. */
  to(topic: string, partition: number): RecordSink;
  /** Whether a transaction's worth is waiting. A task that sees this should return, and let it commit. */
  readonly full: boolean;
}

export interface StateWriter {
  put(key: string, value: Uint8Array): void;
  delete(key: string): void;
}

export interface Assignment {
  stage: Stage;
  partition: number;
  /** What the last commit left, in the order of each key's last write. Emptied once the task is open. */
  restored: Map<string, Buffer>;
  outbox: Outbox;
  state: StateWriter;
  /** Aborted when the task is dropped or the process stops: the end of any wait for a server. */
  signal: AbortSignal;
  /** Says that a long call is still getting further, so that the task is not taken for stuck. */
  reportProgress(): void;
}

export interface Tick {
  nowMs: number;
  /** Whether a fetch has answered for this input, and `process` has been given all that it had committed. */
  caughtUp(topic: string): boolean;
}

/**
 * The work on one partition. Calls never overlap. When one throws, or a commit fails, the task is dropped with all
 * that it has not committed, and a new one is opened from the last commit.
 */
export interface Task {
  /**
   * Every record that the cursor has moved to counts as processed. If the task returns before the cursor's end, it
   * is ticked and committed, and is then given the same cursor again. The cursor also stops early by itself when the
   * call has lasted long, and then comes back without a commit in between.
   */
  process(topic: string, records: RecordCursor): void | Promise<void>;
  /**
   * Called before each commit, and every 0.5 to 1.5 s while there is no input: the place to put state and buffered
   * output. Returns true if it has more to do, and is then ticked again after the commit, before any more input.
   */
  tick(tick: Tick): boolean | Promise<boolean>;
  /** Retention removed the offsets in [fromOffset, toOffset) before they were read. The task goes on after them. */
  gap?(topic: string, fromOffset: number, toOffset: number): void;
  close?(): void;
}

export type OpenTask = (assignment: Assignment) => Task | Promise<Task>;

export interface StageHealth {
  /** Why the stage is dead or stuck, or null. */
  dead: string | null;
  /** What keeps it from being ready, or null. */
  waitingFor: string | null;
}

export interface RunningStage {
  health(): StageHealth;
  /** Rejects when the stage gives up for good, as it does when a task throws an `InputError`. Resolves on `stop`. */
  readonly done: Promise<void>;
  /** Commits what is pending and leaves the group. */
  stop(): Promise<void>;
}
