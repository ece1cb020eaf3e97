import { RecordBatchWriter } from '../batches/batch-writer';
import type { StateWriter } from '../stage';
import { POSITIONS_KEY, encodePositions, type Positions } from './checkpoint';
import type { StoredValue } from './restore';

/** Gathers a task's state changes, and knows how far back in the state topic its live keys lie. */
export class Changelog implements StateWriter {
  /** The size of the live values. */
  liveBytes = 0;
  /** No live key lies before this offset. Null until the first commit. */
  restoreFrom: number | null;

  private readonly writer: RecordBatchWriter;
  /** In the order of writing, so the first is the oldest. An offset is a lower bound: that of the key's commit. */
  private readonly live = new Map<string, { offset: number; bytes: number }>();
  private uncommitted: { offset: number }[] = [];
  private newestOffset = 0;

  constructor(stored: ReadonlyMap<string, StoredValue>, tally: { bytes: number }) {
    this.writer = new RecordBatchWriter(tally);
    for (const [key, { offset, value }] of stored) {
      if (key !== POSITIONS_KEY) this.remember(key, { offset, bytes: value.length });
      this.newestOffset = offset;
    }
    this.restoreFrom = stored.size === 0 ? null : this.oldestOffset();
  }

  put(key: string, value: Uint8Array): void {
    if (key === POSITIONS_KEY) throw new Error(`The state key ${key} is reserved`);
    this.writer.add(key, value);
    this.forget(key);
    const entry = { offset: this.newestOffset, bytes: value.length };
    this.remember(key, entry);
    this.uncommitted.push(entry);
  }

  delete(key: string): void {
    if (this.forget(key)) this.writer.add(key, null);
  }

  /** The batches of the next commit, which end with the checkpoint. */
  take(checkpoint: Positions): Buffer[] {
    this.writer.add(POSITIONS_KEY, encodePositions(checkpoint));
    this.restoreFrom = this.oldestOffset();
    return this.writer.take();
  }

  committedAt(firstOffset: number): void {
    this.newestOffset = Math.max(this.newestOffset, firstOffset);
    for (const entry of this.uncommitted) entry.offset = this.newestOffset;
    this.uncommitted = [];
  }

  private oldestOffset(): number {
    return this.live.values().next().value?.offset ?? this.newestOffset;
  }

  private remember(key: string, entry: { offset: number; bytes: number }): void {
    this.live.set(key, entry);
    this.liveBytes += entry.bytes;
  }

  private forget(key: string): boolean {
    this.liveBytes -= this.live.get(key)?.bytes ?? 0;
    return this.live.delete(key);
  }
}
