import { messageOf } from '@tideline/commons';
import type { RecordCursor } from '../records';
import { AbortedTransactions, type AbortedTransaction } from './aborted-transactions';
import { type BatchMark, markOf } from './batch-mark';
import * as format from './format';

export type Decompress = (codec: number, bytes: Buffer) => Buffer;

/** Record batches as a back end hands them over. */
export interface Batches {
  bytes: Buffer;
  /** Records before this offset are passed over: a batch is fetched whole. */
  fromOffset: number;
  /** Where the next fetch starts. Batches from here on are ignored. */
  nextOffset: number;
  aborted?: readonly AbortedTransaction[];
  decompress?: Decompress;
}

const ABORT_MARKER = 0;
/** The clock is read once for this many records, which keeps it off the hot path. */
const RECORDS_PER_LOOK = 128;

/**
 * The hot path of every service. `next` allocates nothing and calls nothing that is not inlined; all that concerns a
 * whole batch (checksum, transaction, decompression) is in `openBatch`.
 */
export class BatchCursor implements RecordCursor {
  bytes: Buffer;
  keyStart = -1;
  keyEnd = -1;
  valueStart = -1;
  valueEnd = -1;
  offset = -1;
  appendTimeMs = 0;
  batchId: string | null = null;
  /** The trace context of the last sampled batch that was entered. */
  traceparent: string | null = null;
  /** Whether `next` has returned false. */
  exhausted = false;
  /** Whether `next` has returned false because the time that `allow` gave was up. */
  paused = false;

  private fromOffset: number;
  private readonly aborted: AbortedTransactions;
  private nextBatchAt = 0;
  private passedOffset: number;
  private baseOffset = 0;
  private lastOffsetDelta = 0;
  private offsetDelta = -1;
  /** Where the batch's next run begins. No other record's headers are read. */
  private runDelta = 0;
  private recordsLeft = 0;
  private at = 0;
  private limit = 0;
  private damage: unknown = null;
  private lastBatchAt = -1;
  private untilLook = RECORDS_PER_LOOK;
  private slice: { fromAt: number; untilMs: number } | null = null;

  /**
   * @param pausesAtDamage Makes `next` return false once before it throws for a damaged batch, with `exhausted` unset,
   * so that the records before that batch can be committed.
   */
  constructor(
    private readonly batches: Batches,
    private readonly pausesAtDamage = false,
  ) {
    this.bytes = batches.bytes;
    this.fromOffset = this.passedOffset = batches.fromOffset;
    this.aborted = new AbortedTransactions(batches.aborted ?? []);
  }

  /** The offset to resume from, if all that the cursor has moved to is processed. */
  get position(): number {
    return Math.max(this.passedOffset, this.offset + 1);
  }

  /** The mark of the last batch that was reached, including markers and aborted batches. */
  get mark(): BatchMark | undefined {
    return this.lastBatchAt < 0 ? undefined : markOf(this.batches.bytes, this.lastBatchAt);
  }

  /** Makes the cursor pause once this time has passed. It always gets somewhat further first. */
  allow(ms: number): void {
    this.slice = { fromAt: this.nextBatchAt, untilMs: performance.now() + ms };
    this.paused = false;
    this.untilLook = RECORDS_PER_LOOK;
  }

  next(): boolean {
    if (--this.untilLook < 0 && this.timeIsUp()) return false;
    do {
      if (this.recordsLeft === 0 && !this.openBatch()) return false;
      this.readRecord();
    } while (this.offset < this.fromOffset);
    return true;
  }

  skipRun(): void {
    if (this.recordsLeft === 0) return;
    if (this.runDelta > this.offsetDelta && this.runDelta <= this.lastOffsetDelta) {
      this.fromOffset = this.passedOffset = this.baseOffset + this.runDelta;
      return;
    }
    this.recordsLeft = 0;
    this.passedOffset = this.baseOffset + this.lastOffsetDelta + 1;
  }

  private timeIsUp(): boolean {
    this.paused = this.slice !== null && performance.now() > this.slice.untilMs;
    this.untilLook = this.paused ? 0 : RECORDS_PER_LOOK;
    return this.paused;
  }

  private readRecord(): void {
    const bytes = this.bytes;
    const length = this.varint();
    const end = this.at + length;
    // Pass over the attributes and the time delta. Beyond the buffer a byte is undefined, which ends the loop.
    let at = this.at + 1;
    while (bytes[at++] > 0x7f);
    this.at = at;
    const offsetDelta = this.varint();
    const keyBytes = this.varint();
    this.keyStart = keyBytes < 0 ? -1 : this.at;
    this.keyEnd = keyBytes < 0 ? -1 : (this.at += keyBytes);
    const valueBytes = this.varint();
    this.valueStart = valueBytes < 0 ? -1 : this.at;
    this.valueEnd = valueBytes < 0 ? -1 : (this.at += valueBytes);
    if (this.at >= end || end > this.limit || offsetDelta <= this.offsetDelta || offsetDelta > this.lastOffsetDelta) {
      throw this.damaged('holds a malformed record');
    }
    this.batchId = null;
    if (offsetDelta === this.runDelta && bytes[this.at] !== 0) this.readHeaders(end);
    if (--this.recordsLeft === 0 && end !== this.limit) throw this.damaged('holds more than its records');
    this.offsetDelta = offsetDelta;
    this.offset = this.baseOffset + offsetDelta;
    this.at = end;
  }

  private varint(): number {
    const bytes = this.bytes;
    let byte = bytes[this.at++];
    let zigzag = byte & 0x7f;
    for (let shift = 7; byte > 0x7f; shift += 7) {
      if (shift > 28) throw this.damaged('holds a malformed number');
      byte = bytes[this.at++];
      zigzag |= (byte & 0x7f) << shift;
    }
    return (zigzag >>> 1) ^ -(zigzag & 1);
  }

  private readHeaders(end: number): void {
    for (let left = this.varint(); left > 0; left--) {
      const name = this.headerText(end);
      const value = this.headerText(end);
      if (name === format.BATCH_ID_HEADER) this.batchId = value;
      else if (name === format.TRACE_HEADER) this.traceparent = value;
      else if (name === format.RUN_HEADER) this.runDelta += Number(value) | 0;
    }
  }

  private headerText(end: number): string {
    const length = Math.max(this.varint(), 0);
    if ((this.at += length) > end) throw this.damaged('holds a malformed header');
    return this.bytes.toString('utf8', this.at - length, this.at);
  }

  private openBatch(): boolean {
    if (this.damage) throw this.damage;
    try {
      return this.findBatch();
    } catch (error) {
      if (!this.pausesAtDamage) throw error;
      this.damage = error;
      this.recordsLeft = 0;
      return false;
    }
  }

  /** Moves to the next batch that has committed records. */
  private findBatch(): boolean {
    const { bytes, nextOffset } = this.batches;
    for (let end; (end = format.batchEnd(bytes, this.nextBatchAt)) >= 0;) {
      const start = this.nextBatchAt;
      const baseOffset = format.readInt64(bytes, start + format.BASE_OFFSET);
      if (baseOffset >= nextOffset) break;
      if (this.slice !== null && start > this.slice.fromAt && this.timeIsUp()) return false;
      const inOrder = start === 0 || baseOffset > this.baseOffset + this.lastOffsetDelta;
      this.baseOffset = baseOffset;
      if (!inOrder) throw this.damaged('is out of order');
      this.readBatchHeader(start, end);
      this.lastBatchAt = start;
      this.nextBatchAt = end;
      if (this.recordsLeft > 0) return true;
    }
    this.passedOffset = nextOffset;
    this.exhausted = true;
    return false;
  }

  private readBatchHeader(start: number, end: number): void {
    const { bytes } = this.batches;
    if (bytes[start + format.MAGIC] !== format.FORMAT_VERSION) throw this.damaged('is not of format version 2');
    if (bytes.readUInt32BE(start + format.CRC) !== format.checksumOf(bytes, start, end)) {
      throw this.damaged('fails its checksum');
    }
    const attributes = bytes.readInt16BE(start + format.ATTRIBUTES);
    const count = bytes.readInt32BE(start + format.RECORD_COUNT);
    if (count < 0) throw this.damaged('has a negative number of records');
    this.lastOffsetDelta = bytes.readInt32BE(start + format.LAST_OFFSET_DELTA);
    this.offsetDelta = -1;
    this.runDelta = 0;
    const producerId = format.readInt64(bytes, start + format.PRODUCER_ID);
    const isControl = (attributes & format.CONTROL_FLAG) !== 0;
    const isAborted =
      (attributes & format.TRANSACTIONAL_FLAG) !== 0 &&
      this.aborted.covers(producerId, this.baseOffset + this.lastOffsetDelta + 1);
    if (count === 0 || isAborted !== isControl) return;

    this.enterRecords(attributes & format.CODEC_MASK, start + format.HEADER_BYTES, end);
    this.recordsLeft = count;
    if (isControl) return this.readMarker(producerId);
    // A time that the producer chose says nothing of arrival. The time of reading is the nearest bound on it.
    this.appendTimeMs =
      attributes & format.APPEND_TIME_FLAG ? format.readInt64(bytes, start + format.MAX_TIMESTAMP) : Date.now();
  }

  private enterRecords(codec: number, start: number, end: number): void {
    const { bytes, decompress } = this.batches;
    this.bytes = bytes;
    this.at = start;
    this.limit = end;
    if (codec === 0) return;
    if (!decompress) throw this.damaged('is compressed');
    try {
      this.bytes = decompress(codec, bytes.subarray(start, end));
    } catch (error) {
      throw this.damaged(`cannot be decompressed: ${messageOf(error)}`);
    }
    this.at = 0;
    this.limit = this.bytes.length;
  }

  /** A marker's key is a version and a type, of two bytes each. */
  private readMarker(producerId: number): void {
    this.readRecord();
    this.recordsLeft = 0;
    if (this.keyEnd - this.keyStart < 4) throw this.damaged('holds a malformed marker');
    if (this.bytes.readInt16BE(this.keyStart + 2) === ABORT_MARKER) this.aborted.end(producerId);
  }

  private damaged(how: string): Error {
    return new format.DamagedBatchError(`The record batch at offset ${this.baseOffset} ${how}`);
  }
}
