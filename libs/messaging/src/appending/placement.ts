import { InputError } from '@tideline/commons';
import { sizeOf } from '../batches/batch-writer';
import { MAX_RECORD_BYTES } from '../batches/format';
import { partitionOf } from '../batches/partitioner';
import type { LogRecord } from '../log';

/** Records without a key go to one partition in runs of this many, which keeps batches large. */
export const KEYLESS_RUN = 256;

/** The partition of the record at `index` of an append, whose first run of keyless records has the number `firstRun`. */
export function placeOf({ key, partition }: LogRecord, index: number, firstRun: number, partitions: number): number {
  if (partition !== undefined) return partition;
  return key === null ? (firstRun + Math.floor(index / KEYLESS_RUN)) % partitions : partitionOf(key, partitions);
}

export function checkRecord({ key, value, partition }: LogRecord, topic: string, partitions: number): void {
  if (partition !== undefined && !(Number.isInteger(partition) && partition >= 0 && partition < partitions)) {
    throw new InputError(`The topic ${topic} has no partition ${partition}`);
  }
  // No character takes more than three bytes, so most records need no measuring.
  if (((key?.length ?? 0) + value.length) * 3 <= MAX_RECORD_BYTES) return;
  const bytes = sizeOf(key ?? '') + sizeOf(value);
  if (bytes > MAX_RECORD_BYTES) throw new InputError(`A record has ${bytes} bytes; the limit is ${MAX_RECORD_BYTES}`);
}
