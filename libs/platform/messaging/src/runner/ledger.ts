import type { Bookmark, Committer, InputOffset } from '../backend';
import type { BatchMark } from '../batches/batch-mark';
import { giveBack } from '../batches/slabs';
import type { Assignment } from '../stage';
import { Changelog } from './changelog';
import { encodeOffsetNote } from './checkpoint';
import { type CommitPlace, type LastCommit, readLastCommit } from './last-commit';
import { joinPieces } from './pieces';
import { TaskOutbox } from './task-outbox';

export interface LedgerOptions extends CommitPlace {
  /** The number of partitions of every input. */
  partitionCounts: ReadonlyMap<string, number>;
}

/** What one task has committed, and what it is about to: input positions, state and output. */
export class Ledger {
  /** The next offset to process. An input that was never read has none, and starts at its earliest record. */
  readonly positions: Map<string, number>;
  /** The positions as the last commit left them. */
  committedPositions: ReadonlyMap<string, number>;
  readonly bookmarks: Map<string, Bookmark>;
  readonly assignment: Assignment;
  /** How many partitions the first input had when the state was written, if there is any state. */
  readonly storedPartitions: number | null;
  /** Whether the task has processed records since the last commit. */
  processedRecords = false;

  private readonly tally = { bytes: 0 };
  readonly outbox = new TaskOutbox(this.tally);
  private readonly changelog: Changelog;
  private readonly groupOffsets: Map<string, number>;
  private commits: number;

  /** Fencing comes first: only then can the last commit no longer change. */
  static async open(options: LedgerOptions): Promise<Ledger> {
    const { backend, stage, partition, partitionCounts, signal } = options;
    const committer = stage.stateTopic === undefined ? null : await backend.fence(stage, partition, signal);
    const inputs = stage.inputs.filter((input) => partition < (partitionCounts.get(input) ?? 0));
    return new Ledger(options, committer, inputs, await readLastCommit(options, inputs));
  }

  /** @param inputs The inputs that have this partition. */
  private constructor(
    private readonly options: LedgerOptions,
    private readonly committer: Committer | null,
    readonly inputs: readonly string[],
    { stored, checkpoint, groupOffsets, positions, bookmarks }: LastCommit,
  ) {
    const { stage, partition, signal, onProgress: reportProgress = () => undefined } = options;
    this.storedPartitions = checkpoint?.partitions ?? null;
    this.commits = checkpoint?.commit ?? 0;
    this.groupOffsets = groupOffsets;
    this.positions = positions;
    this.committedPositions = new Map(positions);
    this.bookmarks = bookmarks;
    const state = (this.changelog = new Changelog(stored, this.tally));
    const restored = joinPieces(stored);
    this.assignment = { stage, partition, restored, outbox: this.outbox, state, signal, reportProgress };
  }

  /** The size of the output and the state changes that wait for the next commit. */
  get pendingBytes(): number {
    return this.tally.bytes;
  }

  get stateBytes(): number {
    return this.changelog.liveBytes;
  }

  /** Whether there is anything to commit. */
  get changed(): boolean {
    if (this.processedRecords || this.tally.bytes > 0) return true;
    for (const [topic, position] of this.positions) if (this.groupOffsets.get(topic) !== position) return true;
    return false;
  }

  /** @param overRecords False if only markers and aborted records lay on the way. */
  advance(topic: string, position: number, overRecords: boolean, batch: BatchMark | undefined): void {
    if (batch) this.bookmarks.set(topic, { topicId: this.bookmarks.get(topic)?.topicId ?? null, batch });
    this.positions.set(topic, position);
    this.processedRecords ||= overRecords;
  }

  /**
   * Passing markers changes no state, so it moves the group's offsets alone. A transaction would write new markers,
   * and stages that feed each other would then never come to rest.
   */
  async commit(moveOffsets: (offsets: InputOffset[]) => Promise<void>, traceparent: string | null): Promise<void> {
    if (this.tally.bytes > 0 || (this.committer && this.processedRecords)) return this.transact(traceparent);
    await moveOffsets(this.inputOffsets());
    this.settle();
  }

  /** Commits output, state, checkpoint and the group's offsets, all or none. */
  async transact(traceparent: string | null = null): Promise<void> {
    const { stage, partition, partitionCounts } = this.options;
    if (!this.committer || stage.stateTopic === undefined) {
      throw new Error(`The stage ${stage.group} has no state topic, so its tasks can write nothing`);
    }
    const partitions = partitionCounts.get(stage.inputs[0]) ?? 0;
    const batches = this.changelog.take({
      partitions,
      positions: Object.fromEntries(this.positions),
      bookmarks: Object.fromEntries(this.bookmarks),
      commit: ++this.commits,
    });
    const writes = [{ topic: stage.stateTopic, partition, batches }, ...this.outbox.take(traceparent)];
    const [stateOffset] = await this.committer.commit(writes, this.inputOffsets());
    for (const write of writes) write.batches.forEach(giveBack);
    this.changelog.committedAt(stateOffset);
    this.settle();
  }

  private inputOffsets(): InputOffset[] {
    const note = { restoreFrom: this.changelog.restoreFrom ?? undefined, commit: this.commits };
    return [...this.positions].map(([topic, offset]) => ({
      topic,
      offset,
      metadata: encodeOffsetNote({ ...note, bookmark: this.bookmarks.get(topic) }),
    }));
  }

  private settle(): void {
    for (const [topic, position] of this.positions) this.groupOffsets.set(topic, position);
    this.committedPositions = new Map(this.positions);
    this.processedRecords = false;
    this.tally.bytes = 0;
  }
}
