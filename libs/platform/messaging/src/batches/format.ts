import { crc32c } from '@node-rs/crc32';
import { InputError } from '@tideline/commons';

// Kafka's record batch, version 2, which both back ends store. These are the byte positions of its header's fields.
export const BASE_OFFSET = 0;
export const LENGTH = 8;
export const LEADER_EPOCH = 12;
export const MAGIC = 16;
export const CRC = 17;
export const ATTRIBUTES = 21;
export const LAST_OFFSET_DELTA = 23;
const FIRST_TIMESTAMP = 27;
export const MAX_TIMESTAMP = 35;
export const PRODUCER_ID = 43;
const PRODUCER_EPOCH = 51;
const BASE_SEQUENCE = 53;
export const RECORD_COUNT = 57;
export const HEADER_BYTES = 61;

export const FORMAT_VERSION = 2;
export const CODEC_MASK = 0x07;
export const APPEND_TIME_FLAG = 0x08;
export const TRANSACTIONAL_FLAG = 0x10;
export const CONTROL_FLAG = 0x20;
/** Kafka's cleaner sets this on a batch that it rewrites, which changes the checksum. */
export const DELETE_HORIZON_FLAG = 0x40;

/** Headers that Tideline puts on the first record of a run, where they speak for the whole run. */
export const BATCH_ID_HEADER = 'tideline-batch';
export const TRACE_HEADER = 'traceparent';
/** The number of records in the run, after which the next begins. Without it the run is the whole batch. */
export const RUN_HEADER = 'tideline-run';

/** The largest key and value, together, that `append` takes. */
export const MAX_RECORD_BYTES = 4 * 2 ** 20;
/** What Tideline's topics accept: room for the largest record inside an envelope. */
export const MAX_BATCH_BYTES = 8 * 2 ** 20;
/** Below a broker's default limit, so that a topic which Tideline did not create takes the batches too. */
export const SPLIT_BYTES = 960 * 1024;

/** How much one fetch asks for. */
export const FETCH_BYTES = 2 ** 20;

export class DamagedBatchError extends Error {
  override readonly name = 'DamagedBatchError';
}

/** Offsets, times and producer ids all stay below 2^53, so none needs a BigInt. */
export function readInt64(bytes: Buffer, at: number): number {
  const high = bytes.readInt32BE(at);
  const low = bytes.readUInt32BE(at + 4);
  return high === 0 ? low : high * 2 ** 32 + low;
}

function writeInt64(bytes: Buffer, value: number, at: number): void {
  bytes.writeInt32BE(Math.floor(value / 2 ** 32), at);
  bytes.writeUInt32BE(value >>> 0, at + 4);
}

export function checksumOf(bytes: Buffer, start: number, end: number): number {
  return crc32c(bytes.subarray(start + ATTRIBUTES, end));
}

/** Where the batch that starts at `start` ends, or -1 if the bytes stop short of that, as a fetch's last may. */
export function batchEnd(bytes: Buffer, start: number): number {
  if (start + LEADER_EPOCH > bytes.length) return -1;
  const end = start + LEADER_EPOCH + bytes.readInt32BE(start + LENGTH);
  if (end < start + HEADER_BYTES) throw new DamagedBatchError('A record batch is shorter than its header');
  return end > bytes.length ? -1 : end;
}

/** The offset after a batch. It comes from the header, so it holds when compaction has removed the records. */
export function offsetAfter(bytes: Buffer, start: number): number {
  return readInt64(bytes, start + BASE_OFFSET) + bytes.readInt32BE(start + LAST_OFFSET_DELTA) + 1;
}

/** Refuses fetched bytes that start with a message of the formats that Kafka wrote before version 0.11. */
export function requireBatchFormat(bytes: Buffer, place: string): void {
  if (bytes.length <= MAGIC || bytes[MAGIC] >= FORMAT_VERSION) return;
  throw new InputError(
    `${place} holds records in message format v${bytes[MAGIC]} at offset ${readInt64(bytes, BASE_OFFSET)}, and ` +
      'Tideline reads only v2. Send those events again with a current producer, and remove the old records with ' +
      'kafka-delete-records',
  );
}

/** The offset to fetch after these bytes, which were fetched from `offset`. */
export function offsetAfterAll(bytes: Buffer, offset: number): number {
  let last = -1;
  for (let start = 0, end; (end = batchEnd(bytes, start)) >= 0; start = end) last = start;
  const nextOffset = last < 0 ? offset : offsetAfter(bytes, last);
  // A broker always sends the batch at the offset whole. To fetch again would bring the same bytes for ever.
  if (bytes.length > 0 && nextOffset <= offset) {
    throw new DamagedBatchError(`The record batch at offset ${offset} is cut short`);
  }
  return nextOffset;
}

export function recordCountOf(batch: Buffer): number {
  return batch.readInt32BE(RECORD_COUNT);
}

export interface Seal {
  /** `APPEND_TIME_FLAG`, `TRANSACTIONAL_FLAG` or none. */
  attributes: number;
  timeMs: number;
  baseOffset?: number;
  producer?: { id: number; epoch: number; sequence: number };
}

/** Completes the header of a batch from a `RecordBatchWriter`, in place. */
export function sealBatch(batch: Buffer, { attributes, timeMs, baseOffset = 0, producer }: Seal): Buffer {
  writeInt64(batch, baseOffset, BASE_OFFSET);
  batch.writeInt32BE(batch.length - LEADER_EPOCH, LENGTH);
  batch.writeInt32BE(-1, LEADER_EPOCH);
  batch[MAGIC] = FORMAT_VERSION;
  batch.writeInt16BE(attributes, ATTRIBUTES);
  batch.writeInt32BE(recordCountOf(batch) - 1, LAST_OFFSET_DELTA);
  writeInt64(batch, timeMs, FIRST_TIMESTAMP);
  writeInt64(batch, timeMs, MAX_TIMESTAMP);
  writeInt64(batch, producer?.id ?? -1, PRODUCER_ID);
  batch.writeInt16BE(producer?.epoch ?? -1, PRODUCER_EPOCH);
  batch.writeInt32BE(producer?.sequence ?? -1, BASE_SEQUENCE);
  batch.writeUInt32BE(checksumOf(batch, 0, batch.length), CRC);
  return batch;
}
