import { RecordBatchWriter } from '../batches/batch-writer';
import type { StateWriter } from '../stage';
import { POSITIONS_KEY, encodePositions, type Positions } from './checkpoint';
import { isLaterPiece, PIECE_BYTES, pieceKey } from './pieces';
import type { StoredValue } from './restore';

/** Each record counts this much more towards a full commit, since the embedded log indexes every key by itself. */
const RECORD_COST_BYTES = 1024;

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
  private laterPieces = 0;

  constructor(
    stored: ReadonlyMap<string, StoredValue>,
    private readonly tally: { bytes: number },
  ) {
    this.writer = new RecordBatchWriter(tally);
    for (const [key, { offset, value }] of stored) {
      if (key !== POSITIONS_KEY) this.remember(key, { offset, bytes: value.length });
      this.newestOffset = offset;
    }
    this.restoreFrom = stored.size === 0 ? null : this.oldestOffset();
  }

  put(key: string, value: Uint8Array): void {
    if (key === POSITIONS_KEY || isLaterPiece(key)) throw new Error(`The state key ${key} is reserved`);
    const pieces = Math.max(1, Math.ceil(value.length / PIECE_BYTES));
    for (let piece = 0; piece < pieces; piece++) {
      this.write(
        pieceKey(key, piece),
        pieces === 1 ? value : value.subarray(piece * PIECE_BYTES, (piece + 1) * PIECE_BYTES),
      );
    }
    if (this.laterPieces > 0) this.deletePieces(key, pieces);
  }

  delete(key: string): void {
    this.deletePieces(key, 0);
  }

  /** The batches of the next commit, which end with the checkpoint. */
  take(checkpoint: Positions): Buffer[] {
    this.writer.add(POSITIONS_KEY, encodePositions({ ...checkpoint, keys: this.live.size }, this.laterPieces > 0));
    this.restoreFrom = this.oldestOffset();
    return this.writer.take();
  }

  committedAt(firstOffset: number): void {
    this.newestOffset = Math.max(this.newestOffset, firstOffset);
    for (const entry of this.uncommitted) entry.offset = this.newestOffset;
    this.uncommitted = [];
  }

  private write(key: string, value: Uint8Array): void {
    this.writer.add(key, value);
    this.tally.bytes += RECORD_COST_BYTES;
    this.forget(key);
    const entry = { offset: this.newestOffset, bytes: value.length };
    this.remember(key, entry);
    this.uncommitted.push(entry);
  }

  private deletePieces(key: string, first: number): void {
    for (let piece = first; this.forget(pieceKey(key, piece)); piece++) {
      this.writer.add(pieceKey(key, piece), null);
      this.tally.bytes += RECORD_COST_BYTES;
    }
  }

  private oldestOffset(): number {
    return this.live.values().next().value?.offset ?? this.newestOffset;
  }

  private remember(key: string, entry: { offset: number; bytes: number }): void {
    this.live.set(key, entry);
    this.liveBytes += entry.bytes;
    if (isLaterPiece(key)) this.laterPieces++;
  }

  private forget(key: string): boolean {
    this.liveBytes -= this.live.get(key)?.bytes ?? 0;
    const wasLive = this.live.delete(key);
    if (wasLive && isLaterPiece(key)) this.laterPieces--;
    return wasLive;
  }
}
