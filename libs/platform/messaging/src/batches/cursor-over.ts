import type { RecordCursor } from '../records';
import { BatchCursor } from './batch-cursor';
import { APPEND_TIME_FLAG, recordCountOf, sealBatch } from './format';

/** A cursor over what a `RecordBatchWriter` took, for running a task without a log. */
export function cursorOver(batches: readonly Buffer[], appendTimeMs: number, fromOffset = 0): RecordCursor {
  let nextOffset = fromOffset;
  for (const batch of batches) {
    sealBatch(batch, { attributes: APPEND_TIME_FLAG, timeMs: appendTimeMs, baseOffset: nextOffset });
    nextOffset += recordCountOf(batch);
  }
  return new BatchCursor({ bytes: batches.length === 1 ? batches[0] : Buffer.concat(batches), fromOffset, nextOffset });
}
