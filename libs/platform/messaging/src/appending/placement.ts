import { InputError } from '@tideline/commons';
import { sizeOf, type RecordBatchWriter } from '../batches/batch-writer';
import { MAX_RECORD_BYTES } from '../batches/format';
import { partitionOf } from '../batches/partitioner';
import type { LogRecord } from '../log';

/** Records without a key go to one partition in runs of this many, which keeps batches large. */
export const KEYLESS_RUN = 256;
/** Every topic is assumed to take a batch of this size. */
export const SMALL_BYTES = 8192;

/** The partition of the record at `index` of an append, whose first run of keyless records has the number `firstRun`. */
export function placeOf({ key, partition }: LogRecord, index: number, firstRun: number, partitions: number): number {
  if (partition !== undefined) return partition;
  return key === null ? (firstRun + Math.floor(index / KEYLESS_RUN)) % partitions : partitionOf(key, partitions);
}

export function writeRecord(writer: RecordBatchWriter, { key, value, start = 0, end = value.length }: LogRecord): void {
  if (typeof value === 'string') writer.add(key, value);
  else writer.addRange(key, value, start, end);
}

/** Refuses a record that no topic takes. Returns the size of a large record, and 0 for one that any topic takes. */
export function checkRecord(record: LogRecord, topic: string, partitions: number): number {
  const { key, value, partition, start = 0, end = value.length } = record;
  if (start < 0 || end < start || end > value.length)
    throw new RangeError(`A value has no bytes from ${start} to ${end}`);
  if (partition !== undefined && !(Number.isInteger(partition) && partition >= 0 && partition < partitions)) {
    throw new InputError(`The topic ${topic} has no partition ${partition}`);
  }
  // No character takes more than three bytes, so most records need no measuring.
  if (((key?.length ?? 0) + (typeof value === 'string' ? value.length : end - start)) * 3 <= SMALL_BYTES) return 0;
  const bytes = sizeOf(key ?? '') + (typeof value === 'string' ? sizeOf(value) : end - start);
  if (bytes > MAX_RECORD_BYTES) throw new InputError(`A record has ${bytes} bytes; the limit is ${MAX_RECORD_BYTES}`);
  return bytes;
}
