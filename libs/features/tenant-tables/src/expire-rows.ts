import { EXPIRY_VERSION, type Tables } from '@tideline/storage';
import { findPartitions, PARTITION_INDEX } from './partition-index';
import { keyText, partitionOfKey, place, type TenantTable } from './tenant-table';
import { cutTime } from './time-cuts';

/**
 * Deletes the partitions of a pipeline's table whose rows are all older than its `retention`, and returns their number.
 * It is safe to repeat.
 */
export async function removeExpiredRows(tables: Tables, table: TenantTable, signal?: AbortSignal): Promise<number> {
  const placement = place(table);
  if (table.retentionMs === undefined || placement.bucket === undefined) return 0;
  let deleted = 0;
  const toMs = cutTime(Date.now() - table.retentionMs, placement.bucket.cut);
  const scope = { stored_table: placement.stored.name, scope: `key:${keyText([], {})}` };
  for await (const { bucket, key } of findPartitions(tables, placement, { where: {}, toMs, reverse: false })) {
    signal?.throwIfAborted();
    await tables.remove(placement.stored, { where: partitionOfKey(placement.stored, key) }, EXPIRY_VERSION);
    await tables.remove(PARTITION_INDEX, { where: { ...scope, bucket, partition_key: key } }, EXPIRY_VERSION);
    deleted++;
  }
  return deleted;
}
