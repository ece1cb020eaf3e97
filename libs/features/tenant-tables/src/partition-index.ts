import { LRUCache } from 'lru-cache';
import { MAX_TTL_SECONDS, readPages, type Row, type Table, type Tables, type Write } from '@tideline/storage';
import { keyText, type Placement } from './tenant-table';
import { cutTime, longestCutMs } from './time-cuts';

/**
 * Which stored partitions exist, so that a read never probes an empty one and a gap of years costs nothing. A scope is
 * `key:` and a declared partition key (its partitions), `buckets` (all buckets), or `bucket:` and one (its partitions).
 */
export const PARTITION_INDEX: Table = {
  name: 'tl_table_partitions',
  columns: { stored_table: 'text', scope: 'text', bucket: 'timestamp', partition_key: 'text' },
  partitionKey: ['stored_table', 'scope'],
  clusteringKey: ['bucket', 'partition_key'],
};

const REMEMBER_SECONDS = 600;
const REMEMBER_CHARACTERS = 4_000_000;

/** A stored partition, or none in particular when `key` is empty. */
export interface IndexEntry {
  bucket: number;
  key: string;
}

export interface IndexQuery {
  /** The declared partition key; without it, every partition of a placement with a bucket. */
  where?: Row;
  fromMs?: number;
  toMs?: number;
  reverse: boolean;
  /** The first entry to give. */
  start?: IndexEntry;
}

export class PartitionIndex {
  private readonly written = new LRUCache<string, true>({
    maxSize: REMEMBER_CHARACTERS,
    sizeCalculation: (_, key) => key.length + 32,
    ttl: REMEMBER_SECONDS * 1000,
  });

  constructor(private readonly tables: Tables) {}

  /** To be awaited before the stored rows are written, so that none is ever out of reach. */
  async add(placement: Placement, writes: readonly Write[]): Promise<void> {
    if (!placement.indexed) return;
    const { table, stored, bucket: bucketColumn } = placement;
    // An entry must outlive every row that is written while it is remembered, at any time in its bucket.
    const slackSeconds = REMEMBER_SECONDS + 60 + Math.ceil(longestCutMs(bucketColumn?.cut ?? 0) / 1000);
    const identifying = [...table.partitionKey, ...stored.partitionKey];
    const fresh = new Set<string>();
    const entries: Write[] = [];
    let previous: Row | undefined;
    for (const { row, ttlSeconds: rowSeconds } of writes) {
      if (identifying.every((name) => row[name] === previous?.[name])) continue;
      previous = row;
      const identity = stored.name + keyText(identifying, row);
      if (fresh.has(identity) || this.written.has(identity)) continue;
      fresh.add(identity);
      const ttlSeconds = rowSeconds && rowSeconds + slackSeconds <= MAX_TTL_SECONDS ? rowSeconds + slackSeconds : 0;
      const [bucket, key] = [bucketColumn ? row[bucketColumn.name] : 0, keyText(stored.partitionKey, row)];
      const enter = (scope: string, partition_key: string): number =>
        entries.push({ row: { stored_table: stored.name, scope, bucket, partition_key }, ttlSeconds });
      enter(`key:${keyText(table.partitionKey, row)}`, key);
      if (!bucketColumn || table.partitionKey.length === 0) continue;
      enter('buckets', '');
      enter(`bucket:${bucket}`, key);
    }
    if (entries.length > 0) await this.tables.write(PARTITION_INDEX, entries);
    for (const identity of fresh) this.written.set(identity, true);
  }
}

/** The stored partitions that may hold rows of [fromMs, toMs), by time. */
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

  if (where) return yield* entries(`key:${keyText(table.partitionKey, where)}`, start);
  for await (const { bucket } of entries('buckets', start && { ...start, key: '' })) {
    yield* entries(`bucket:${bucket}`, bucket === start?.bucket ? start : undefined);
  }
}
