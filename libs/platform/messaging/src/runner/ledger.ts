import { InputError } from '@tideline/commons';
import type { Backend, Committer, InputOffset } from '../backend';
import { giveBack } from '../batches/slabs';
import type { Assignment, Stage } from '../stage';
import { inScope } from '../waiting';
import { Changelog } from './changelog';
import { POSITIONS_KEY, decodeCheckpoint, decodeRestoreHint, encodeRestoreHint } from './checkpoint';
import { restore, type StoredValue } from './restore';
import { TaskOutbox } from './task-outbox';

export interface LedgerOptions {
  backend: Backend;
  stage: Stage;
  partition: number;
  /** The number of partitions of every input. */
  partitionCounts: ReadonlyMap<string, number>;
  signal: AbortSignal;
  onProgress?: () => void;
}

/** What one task has committed, and what it is about to: input positions, state and output. */
export class Ledger {
  /** The inputs that have this partition. */
  readonly inputs: readonly string[];
  /** The next offset to process. An input that was never read has none, and starts at its earliest record. */
  readonly positions = new Map<string, number>();
  readonly assignment: Assignment;
  /** How many partitions the first input had when the state was written, if there is any state. */
  readonly storedPartitions: number | null = null;
  /** Whether the task has processed records since the last commit. */
  processedRecords = false;

  private readonly tally = { bytes: 0 };
  private readonly outbox = new TaskOutbox(this.tally);
  private readonly changelog: Changelog;

  /**
   * Fencing comes first: only then can the last commit no longer change. The group's offsets are read before the state,
   * so they are never ahead of it by more than transaction markers.
   */
  static async open(options: LedgerOptions): Promise<Ledger> {
    const { backend, stage, partition, partitionCounts, signal, onProgress = () => undefined } = options;
    const { stateTopic } = stage;
    const committer = stateTopic === undefined ? null : await backend.fence(stage, partition, signal);
    const groupOffsets = new Map<string, number>();
    let hint: number | null = null;
    for (const topic of stage.inputs.filter((input) => partition < (partitionCounts.get(input) ?? 0))) {
      const committed = (await backend.committed(stage.group, topic))[partition];
      if (committed) groupOffsets.set(topic, committed.offset);
      hint ??= decodeRestoreHint(committed?.metadata);
    }
    if (stateTopic === undefined) return new Ledger(options, null, groupOffsets, new Map());

    const endOffset = (await backend.offsets(stateTopic, 'end'))[partition];
    const stored = await inScope(signal, (reading) =>
      restore(backend.openSource(stateTopic, partition, reading), hint ?? 0, endOffset, onProgress),
    );
    if (hint !== null && !stored.has(POSITIONS_KEY)) {
      throw new InputError(
        `Partition ${partition} of ${stateTopic} has lost the state of the group ${stage.group}. ` +
          'To start again from the earliest records, delete that group',
      );
    }
    return new Ledger(options, committer, groupOffsets, stored);
  }

  private constructor(
    private readonly options: LedgerOptions,
    private readonly committer: Committer | null,
    private readonly groupOffsets: Map<string, number>,
    stored: ReadonlyMap<string, StoredValue>,
  ) {
    const { stage, partition, partitionCounts, signal } = options;
    const storedCheckpoint = stored.get(POSITIONS_KEY)?.value;
    const checkpoint = storedCheckpoint && decodeCheckpoint(storedCheckpoint, String(stage.stateTopic));
    this.storedPartitions = checkpoint?.partitions ?? null;
    this.inputs = stage.inputs.filter((input) => partition < (partitionCounts.get(input) ?? 0));
    for (const topic of this.inputs) {
      const position = Math.max(checkpoint?.positions[topic] ?? -1, groupOffsets.get(topic) ?? -1);
      if (position >= 0) this.positions.set(topic, position);
    }
    const restored = new Map<string, Buffer>();
    for (const [key, { value }] of stored) if (key !== POSITIONS_KEY) restored.set(key, value);
    this.changelog = new Changelog(stored, this.tally);
    this.assignment = { stage, partition, restored, outbox: this.outbox, state: this.changelog, signal };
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
  advance(topic: string, position: number, overRecords: boolean): void {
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
    const batches = this.changelog.take({ partitions, positions: Object.fromEntries(this.positions) });
    const writes = [{ topic: stage.stateTopic, partition, batches }, ...this.outbox.take(traceparent)];
    const [stateOffset] = await this.committer.commit(writes, this.inputOffsets());
    for (const write of writes) write.batches.forEach(giveBack);
    this.changelog.committedAt(stateOffset);
    this.settle();
  }

  private inputOffsets(): InputOffset[] {
    const metadata = encodeRestoreHint(this.changelog.restoreFrom);
    return [...this.positions].map(([topic, offset]) => ({ topic, offset, metadata }));
  }

  private settle(): void {
    for (const [topic, position] of this.positions) this.groupOffsets.set(topic, position);
    this.processedRecords = false;
    this.tally.bytes = 0;
  }
}
