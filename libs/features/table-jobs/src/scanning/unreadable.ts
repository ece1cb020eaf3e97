import { quoteName } from '@tideline/storage';
import type { CqlTable } from './cql-table';
import { columnSelectors, partitionKeyOf, type ScanContext, selectCql, tokenCql, unlessAborted } from './reads';

/** A partition whose read Cassandra aborts, however few rows are asked for. */
export interface UnreadablePartition {
  token: bigint;
  /** Undefined when none of its rows could be read. */
  key?: Buffer[];
}

/** The clustering types that can be searched by halving. Each has `bits` signed bits, and a CQL term for such a number. */
const SEARCHABLE: Record<string, { bits: bigint; term: string } | undefined> = {
  timestamp: { bits: 46n, term: '?' },
  timeuuid: { bits: 44n, term: 'minTimeuuid(?)' },
  bigint: { bits: 64n, term: '?' },
  int: { bits: 32n, term: '?' },
};

export function unreadableReason({ label }: CqlTable): string {
  return (
    `Cassandra aborts the read of this partition of ${label}, most likely for its tombstones (deleted or expired ` +
    "rows); the server's log has the cause. Repair the table and lower its gc_grace_seconds, or raise the servers' " +
    'tombstone_failure_threshold, and then run the command again'
  );
}

/**
 * Finds the key of an unreadable partition, which CQL shows only in a row. It searches the first clustering column for
 * a place from which a live row can be reached: after an aborted read it starts later, and after an empty one earlier.
 */
export async function keyOfToken(context: ScanContext, table: CqlTable, token: bigint): Promise<Buffer[] | undefined> {
  const [column] = table.clustering;
  const searchable = column && SEARCHABLE[column.type];
  if (!searchable) return undefined;
  const cql =
    `${selectCql(table, columnSelectors(table.partition))} WHERE ${tokenCql(table)} = ? AND ` +
    `${quoteName(column.name)} ${column.descending ? '<=' : '>='} ${searchable.term} LIMIT 1 ALLOW FILTERING`;
  const options = { consistency: context.settings.readConsistency };
  let [low, high] = [-(2n ** (searchable.bits - 1n)), 2n ** (searchable.bits - 1n) - 1n];
  while (low <= high) {
    const middle = (low + high) >> 1n;
    const values = [`${token}`, column.type === 'bigint' ? `${middle}` : Number(middle)];
    const page = await unlessAborted(context, () => context.session.readRaw(cql, values, options));
    if (page?.rowCount) return partitionKeyOf(table, page, 0);
    if ((page === undefined) !== column.descending) low = middle + 1n;
    else high = middle - 1n;
  }
  return undefined;
}
