import { shareThread } from '@tideline/commons';
import type { FetchSource } from '../backend';
import { BatchCursor } from '../batches/batch-cursor';
import { giveBack } from '../batches/slabs';
import { POSITIONS_KEY } from './checkpoint';

const WAIT_MS = 500;

export interface StoredValue {
  value: Buffer;
  offset: number;
}

/** The live keys of a state partition, in the order of their last writes. */
export async function restore(
  source: FetchSource,
  fromOffset: number,
  endOffset: number,
  onProgress: () => void,
): Promise<Map<string, StoredValue>> {
  const live = new Map<string, StoredValue>();
  // If a later owner is writing already, the end may lie inside its transaction. Half of one is no state at all.
  let insideTransaction = false;
  for (let offset = fromOffset, stableEnd = 0; offset < endOffset || (insideTransaction && offset < stableEnd);) {
    const fetched = await source.fetch(offset, WAIT_MS);
    const records = new BatchCursor(fetched);
    while (records.next()) {
      if (records.keyStart < 0) continue;
      const key = records.bytes.toString('utf8', records.keyStart, records.keyEnd);
      insideTransaction = key !== POSITIONS_KEY;
      live.delete(key);
      if (records.valueStart < 0) continue;
      const value = Buffer.from(records.bytes.subarray(records.valueStart, records.valueEnd));
      live.set(key, { value, offset: records.offset });
    }
    if (fetched.nextOffset > offset) onProgress();
    offset = fetched.nextOffset;
    stableEnd = fetched.endOffset;
    giveBack(fetched.bytes);
    await shareThread();
  }
  return live;
}
