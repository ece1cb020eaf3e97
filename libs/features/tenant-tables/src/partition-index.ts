import { partitionOf } from '@tideline/messaging';
import {
  EXPIRY_VERSION,
  IndexMemory,
  readPages,
  type Row,
  type Table,
  type Tables,
  type Write,
} from '@tideline/storage';
import { keyText, type Placement } from './tenant-table';
import { cutTime, longestCutMs } from './time-cuts';

/**
 * Lists the stored partitions that exist, so that a read never probes an empty one and a gap of years costs nothing.
 * The `scope` of an entry is one of:
 *
 * - `key:KEY`: the stored partitions of one declared partition key;
 * - `buckets`: all buckets, each with the shards that it uses in `partition_key`;
 * - `bucket:BUCKET:SHARD`: one shard of a bucket's stored partitions;
 * - `bucket:BUCKET`: all of them, as release 0.1.0 wrote them. In `buckets` this has an empty shard.
 */
export const PARTITION_INDEX: Table = {
  name: 'tl_table_partitions',
  columns: { stored_table: 'text', scope: 'text', bucket: 'timestamp', partition_key: 'text' },
  partitionKey: ['stored_table', 'scope'],
  clusteringKey: ['bucket', 'partition_key'],
};

/** The number of shards is part of the stored format. With it, a million keys make partitions of 4,000 entries. */
const SHARDS = 256;
const LEAST_REMEMBER_MS = 3_600_000;
const CLOCK_SLACK_MS = 60_000;
/** Cassandra, in its default storage mode, refuses an expiry after January 2038. */
const LAST_EXPIRY_MS = Date.UTC(2038, 0, 1);

/** A stored partition. */
export interface IndexEntry {
  bucket: number;
  key: string;
  /** The shard in which it was found, in a list of all keys. */
  shard?: string;
}

export interface IndexQuery {
  /** The declared partition key; without it, every partition of a placement with a bucket. */
  where?: Row;
  fromMs?: number;
  toMs?: number;
  reverse: boolean;
  /** The first entry to return. */
  start?: IndexEntry;
}

export class PartitionIndex {
  /** The minute until which each entry need not be written again. */
  private readonly written = new IndexMemory();

  constructor(private readonly tables: Tables) {}

  /** Await this before writing the stored rows, so that none is ever out of reach. */
  async add(placement: Placement, writes: readonly Write[]): Promise<void> {
    if (!placement.indexed) return;
    const { table, stored, bucket: bucketColumn } = placement;
    const nowMs = Date.now();
    // An entry is written once for as long as its bucket is current, and outlives every row written in that time.
    const untilMs = nowMs + Math.max(LEAST_REMEMBER_MS, longestCutMs(bucketColumn?.cut ?? 0));
    const identifying = [...new Set([...table.partitionKey, ...stored.partitionKey])];
    const fresh = new Set<string>();
    const isNew = (identity: string): boolean =>
      !fresh.has(identity) && (this.written.get(identity) ?? 0) * 60_000 <= nowMs && Boolean(fresh.add(identity));
    const entries: Write[] = [];
    let previous: Row | undefined;
    for (const { row, ttlSeconds } of writes) {
      if (identifying.every((name) => row[name] === previous?.[name])) continue;
      previous = row;
      if (!isNew(stored.name + keyText(identifying, row))) continue;
      const [bucket, key] = [bucketColumn ? row[bucketColumn.name] : 0, keyText(stored.partitionKey, row)];
      const enter = (scope: string, partition_key: string, lastRowMs: number): number =>
        entries.push({
          row: { stored_table: stored.name, scope, bucket, partition_key },
          ...lifeOf(lastRowMs, ttlSeconds, nowMs),
        });
      enter(`key:${keyText(table.partitionKey, row)}`, key, untilMs);
      if (!bucketColumn || table.partitionKey.length === 0) continue;
      const shard = partitionOf(key, SHARDS).toString(16).padStart(2, '0');
      enter(`bucket:${bucket}:${shard}`, key, untilMs);
      // The last key may be entered just before this entry is due again, and is then remembered for as long once more.
      if (isNew(`${stored.name}:${bucket}:${shard}`)) enter('buckets', shard, 2 * untilMs - nowMs);
    }
    if (entries.length > 0) await this.tables.write(PARTITION_INDEX, entries);
    for (const identity of fresh) this.written.set(identity, Math.floor(untilMs / 60_000));
  }
}

/** An entry's expiry is its version, so a later write with a shorter `ttl` never hides rows that live longer. */
function lifeOf(lastRowMs: number, rowSeconds: number | undefined, nowMs: number): Omit<Write, 'row'> {
  const expiryMs = rowSeconds ? lastRowMs + rowSeconds * 1000 + CLOCK_SLACK_MS : Infinity;
  if (expiryMs >= LAST_EXPIRY_MS) return { version: EXPIRY_VERSION - 1 };
  return { version: expiryMs * 1000, ttlSeconds: Math.ceil((expiryMs - nowMs) / 1000) };
}

/** Yields the stored partitions that may hold rows of [fromMs, toMs), by time. */
export async function* findPartitions(
  tables: Tables,
  placement: Placement,
  query: IndexQuery,
): AsyncGenerator<IndexEntry> {
  const { stored, table, bucket: column } = placement;
  const { where, fromMs, toMs, reverse, start } = query;
  const range = {
    from: column && fromMs !== undefined ? cutTime(fromMs, column.cut) : undefined,
    to: column && toMs !== undefined ? toMs - 1 : undefined,
  };
  const [near, step] = reverse ? ['to', -1] : ['from', 1];

  async function* entries(scope: string, first?: IndexEntry): AsyncGenerator<IndexEntry> {
    const where = { stored_table: stored.name, scope };
    const slices = first
      ? [
          { where: { ...where, bucket: first.bucket }, [near]: first.key },
          { where, ...range, [near]: first.bucket + step },
        ]
      : [{ where, ...range }];
    for (const slice of slices) {
      for await (const rows of readPages(tables, PARTITION_INDEX, { ...slice, reverse, limit: 200 })) {
        yield* rows.map((row) => ({ bucket: Number(row.bucket), key: String(row.partition_key) }));
      }
    }
  }
  const has = async (scope: string, bucket: number, partition_key: string): Promise<boolean> => {
    const where = { stored_table: stored.name, scope, bucket, partition_key };
    return (await tables.read(PARTITION_INDEX, { where })).rows.length > 0;
  };

  if (where) return yield* entries(`key:${keyText(table.partitionKey, where)}`, start);
  const firstShard = start?.shard ?? '';
  let current = { bucket: NaN, hasUnsharded: false };
  for await (const { bucket, key: shard } of entries('buckets', start && { ...start, key: firstShard })) {
    if (bucket !== current.bucket) current = { bucket, hasUnsharded: await has('buckets', bucket, '') };
    const first = bucket === start?.bucket && shard === firstShard ? start : undefined;
    for await (const entry of entries(shard ? `bucket:${bucket}:${shard}` : `bucket:${bucket}`, first)) {
      // A partition that was written both before and after an upgrade is in both lists.
      if (shard && current.hasUnsharded && (await has(`bucket:${bucket}`, bucket, entry.key))) continue;
      yield { ...entry, shard };
    }
  }
}
