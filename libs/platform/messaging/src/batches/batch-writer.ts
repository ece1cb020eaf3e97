import type { RecordSink } from '../records';
import { HEADER_BYTES, MAX_BATCH_BYTES, RECORD_COUNT, SPLIT_BYTES } from './format';
import { borrowBuffer, giveBack } from './slabs';
import { varintBytes, writeVarint } from './varint';

/** Room for a record's lengths and deltas. */
const RECORD_OVERHEAD_BYTES = 24;
/** Room for the batch's header, and the headers of its first record. */
const BATCH_OVERHEAD_BYTES = 1024;
/** Up to here a loop is faster than making a view and calling into native code. */
const SHORT_COPY_BYTES = 40;
/** Up to here a range is copied a word at a time, which spares making a view of it for each record. */
const WORD_COPY_BYTES = 256;
const NO_BYTES = Buffer.alloc(0);
const viewOf = (bytes: Uint8Array): DataView => new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
const NO_VIEW = viewOf(NO_BYTES);

type Field = string | Uint8Array | null;

/** Encodes records straight into batches, which `sealBatch` completes. All records of a batch share its time. */
export class RecordBatchWriter implements RecordSink {
  private readonly finished: Buffer[] = [];
  private buffer: Buffer = NO_BYTES;
  private view = NO_VIEW;
  /** The bytes that the last range came from. Ranges tend to come from the same. */
  private source: Uint8Array = NO_BYTES;
  private sourceView = NO_VIEW;
  private at = HEADER_BYTES;
  private count = 0;

  /**
   * @param tally Grows by each record's size. Writers that are committed together share one.
   * @param lastBatchBytes The size to expect of the first batch.
   */
  constructor(
    private readonly tally: { bytes: number } = { bytes: 0 },
    private lastBatchBytes = 0,
  ) {}

  add(key: Field, value: Field): void {
    const keyBytes = sizeOf(key);
    const valueBytes = sizeOf(value);
    this.begin(keyBytes, valueBytes);
    this.field(key, keyBytes);
    this.field(value, valueBytes);
    this.buffer[this.at++] = 0;
  }

  addRange(key: Field, bytes: Uint8Array, start: number, end: number): void {
    if (start < 0 || end < start || end > bytes.length) throw new RangeError(`No bytes from ${start} to ${end}`);
    const keyBytes = sizeOf(key);
    this.begin(keyBytes, end - start);
    this.field(key, keyBytes);
    this.at = writeVarint(this.buffer, this.at, end - start);
    if (end - start <= WORD_COPY_BYTES) this.copyWords(bytes, start, end);
    else this.copy(bytes, start, end);
    this.buffer[this.at++] = 0;
  }

  /** Hands over the batches written so far, and starts anew. */
  take(): Buffer[] {
    this.finishBatch();
    return this.finished.splice(0);
  }

  private begin(keyBytes: number, valueBytes: number): void {
    const payloadBytes = Math.max(keyBytes, 0) + Math.max(valueBytes, 0);
    if (this.at + payloadBytes + RECORD_OVERHEAD_BYTES > this.buffer.length) this.makeRoom(payloadBytes);
    // The three fixed bytes are the attributes, the time delta and the number of headers.
    const length = 3 + varintBytes(this.count) + varintBytes(keyBytes) + varintBytes(valueBytes) + payloadBytes;
    const buffer = this.buffer;
    const at = writeVarint(buffer, this.at, length);
    buffer[at] = 0;
    buffer[at + 1] = 0;
    this.at = writeVarint(buffer, at + 2, this.count++);
    this.tally.bytes += length;
  }

  private makeRoom(payloadBytes: number): void {
    if (payloadBytes > MAX_BATCH_BYTES - BATCH_OVERHEAD_BYTES) {
      throw new RangeError(`A record of ${payloadBytes} bytes does not fit a batch of ${MAX_BATCH_BYTES}`);
    }
    if (this.at + payloadBytes + RECORD_OVERHEAD_BYTES > SPLIT_BYTES) this.finishBatch();
    const neededBytes = this.at + payloadBytes + RECORD_OVERHEAD_BYTES;
    const roomyBytes = Math.min(SPLIT_BYTES, Math.max(neededBytes * 4, this.lastBatchBytes + 1024));
    const grown = borrowBuffer(Math.max(neededBytes, roomyBytes));
    if (this.count > 0) this.buffer.copy(grown, 0, 0, this.at);
    giveBack(this.buffer);
    this.buffer = grown;
    this.view = viewOf(grown);
  }

  private finishBatch(): void {
    if (this.count === 0) return;
    this.buffer.writeInt32BE(this.count, RECORD_COUNT);
    this.finished.push(this.buffer.subarray(0, this.at));
    this.lastBatchBytes = this.at;
    this.buffer = this.source = NO_BYTES;
    this.view = this.sourceView = NO_VIEW;
    this.at = HEADER_BYTES;
    this.count = 0;
  }

  private field(field: Field, bytes: number): void {
    this.at = writeVarint(this.buffer, this.at, bytes);
    if (typeof field === 'string') this.text(field, bytes);
    else if (field !== null) this.copy(field, 0, bytes);
  }

  private text(text: string, bytes: number): void {
    const { buffer, at } = this;
    if (bytes === text.length && bytes <= SHORT_COPY_BYTES)
      for (let i = 0; i < bytes; i++) buffer[at + i] = text.charCodeAt(i);
    else buffer.write(text, at, bytes);
    this.at = at + bytes;
  }

  private copyWords(bytes: Uint8Array, start: number, end: number): void {
    if (bytes !== this.source) this.sourceView = viewOf((this.source = bytes));
    const { buffer, view, sourceView } = this;
    let { at } = this;
    let from = start;
    for (; from + 4 <= end; from += 4, at += 4) view.setInt32(at, sourceView.getInt32(from, true), true);
    while (from < end) buffer[at++] = bytes[from++];
    this.at = at;
  }

  private copy(bytes: Uint8Array, start: number, end: number): void {
    const { buffer, at } = this;
    const length = end - start;
    if (length <= SHORT_COPY_BYTES) for (let i = 0; i < length; i++) buffer[at + i] = bytes[start + i];
    else
      buffer.set(length === bytes.length ? bytes : new Uint8Array(bytes.buffer, bytes.byteOffset + start, length), at);
    this.at = at + length;
  }
}

/** -1 for null, as the format has it. */
export function sizeOf(field: Field): number {
  if (typeof field !== 'string') return field === null ? -1 : field.length;
  let seen = field.length > SHORT_COPY_BYTES ? 0x80 : 0;
  for (let i = 0; i < field.length && seen < 0x80; i++) seen |= field.charCodeAt(i);
  return seen < 0x80 ? field.length : Buffer.byteLength(field);
}
