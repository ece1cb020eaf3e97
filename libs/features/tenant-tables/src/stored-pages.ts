import type { Page, Row, Slice, Tables, Value } from '@tideline/storage';
import { findPartitions, type IndexEntry } from './partition-index';
import { partitionOfKey, type Placement } from './tenant-table';

export interface RowQuery {
  /** Columns that must hold these values. */
  equals?: Row;
  /** The table's time is in [fromMs, toMs). */
  fromMs?: number;
  toMs?: number;
}

/** Where a page starts. */
export interface PageStart {
  partition?: IndexEntry;
  page?: string;
}

export interface StoredPage {
  start: PageStart;
  /** The rows that match, with the declared columns alone. There may be none. */
  rows: Row[];
}

/** Reads as narrowly as the keys allow, and filters by the rest of the query. */
export async function* storedPages(
  tables: Tables,
  placement: Placement,
  query: RowQuery,
  limit: number,
  first: PageStart = {},
): AsyncGenerator<StoredPage> {
  const { table, stored, indexed, bucket } = placement;
  const { equals = {}, toMs } = query;
  // A cursor belongs to its slice, so this moving bound chooses partitions and filters rows, but stays out of slices.
  const keptFromMs = table.retentionMs === undefined ? undefined : Date.now() - table.retentionMs + 1;
  const fromMs = keptFromMs === undefined ? query.fromMs : Math.max(keptFromMs, query.fromMs ?? -Infinity);
  const matches = matcher(table.time, { equals, fromMs, toMs });
  const columns = Object.keys(table.columns);

  async function* pages(
    read: (page?: string) => Promise<Page>,
    { partition, page }: PageStart,
  ): AsyncGenerator<StoredPage> {
    do {
      const { rows, next } = await read(page);
      const matching = rows.filter((row) => stored.clusteringKey.every((name) => row[name] !== null) && matches(row));
      yield { start: { partition, page }, rows: matching.map((row) => pickColumns(columns, row)) };
      page = next ?? undefined;
    } while (page !== undefined);
  }
  const readPartition = (key: Row) => (page?: string) =>
    tables.read(stored, { ...sliceOf(placement, key, query), limit, page });

  const hasKey = table.partitionKey.every((name) => name in equals);
  if (hasKey && !indexed)
    return yield* pages(readPartition(pickColumns(stored.partitionKey, equals)), { page: first.page });
  if (!hasKey && !bucket) return yield* pages((page) => tables.scan(stored, { limit, page }), { page: first.page });

  const reverse = table.time !== undefined && (table.descending?.includes(table.time) ?? false);
  const wanted = { where: hasKey ? equals : undefined, fromMs, toMs, reverse, start: first.partition };
  for await (const partition of findPartitions(tables, placement, wanted)) {
    const key = partitionOfKey(stored, partition.key);
    if (stored.partitionKey.some((name) => name in equals && !same(equals[name], key[name]))) {
      yield { start: { partition }, rows: [] };
      continue;
    }
    const page = partition.key === first.partition?.key ? first.page : undefined;
    yield* pages(readPartition(key), { partition, page });
  }
}

function sliceOf({ stored, table }: Placement, key: Row, { equals = {}, fromMs, toMs }: RowQuery): Slice {
  const where = { ...key };
  for (const name of stored.clusteringKey) {
    if (name in equals) where[name] = equals[name];
    else
      return name === table.time ? { where, from: fromMs, to: toMs === undefined ? undefined : toMs - 1 } : { where };
  }
  return { where };
}

function matcher(time: string | undefined, { equals = {}, fromMs, toMs }: RowQuery): (row: Row) => boolean {
  const wanted = Object.entries(equals);
  const inRange = (timeMs: Value): boolean =>
    typeof timeMs === 'number' && timeMs >= (fromMs ?? -Infinity) && timeMs < (toMs ?? Infinity);
  const timed = time !== undefined && (fromMs !== undefined || toMs !== undefined);
  return (row) => (!timed || inRange(row[time])) && wanted.every(([name, value]) => same(value, row[name]));
}

function same(a: Value, b: Value): boolean {
  return a === b || (Buffer.isBuffer(a) && Buffer.isBuffer(b) && a.equals(b));
}

export function pickColumns(columns: readonly string[], row: Row): Row {
  const picked: Row = {};
  for (const name of columns) picked[name] = row[name];
  return picked;
}
