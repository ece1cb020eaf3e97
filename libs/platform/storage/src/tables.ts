export type ColumnType = 'text' | 'int' | 'bigint' | 'float' | 'double' | 'boolean' | 'timestamp' | 'uuid' | 'blob';

/** A `bigint` column holds a safe integer, and a `timestamp` column epoch milliseconds, both as numbers. */
export type Value = string | number | boolean | Buffer | null;
export type Row = Record<string, Value>;

export interface Table {
  name: string;
  columns: Readonly<Record<string, ColumnType>>;
  partitionKey: readonly string[];
  clusteringKey: readonly string[];
  /** Clustering columns that are stored from high to low. */
  descending?: readonly string[];
  /** Columns with one value for the whole partition. */
  static?: readonly string[];
  /** Says that old partitions are deleted as new ones come, so that `ensure` can choose a compaction that suits this. */
  swept?: boolean;
}

/**
 * The version at which an expired partition is deleted. It is above every clock and revision, so no write brings a row
 * of it back. Writes must stay below it.
 */
export const EXPIRY_VERSION = Number.MAX_SAFE_INTEGER;

export interface Write {
  /** A column that is left out keeps its value. Static columns can be written with the partition key alone. */
  row: Row;
  /** Of two writes to a row the higher version wins, whichever comes last. By default the clock, in microseconds. */
  version?: number;
  ttlSeconds?: number;
}

/** Rows of one partition. */
export interface Slice {
  /** The whole partition key, and then any leading clustering columns. */
  where: Row;
  /** Bounds on the value of the next clustering column, both inclusive. */
  from?: Value;
  to?: Value;
}

export interface TableReadOptions extends Slice {
  /** Reads in the opposite of the stored order. */
  reverse?: boolean;
  /** The most rows in a page, by default 1,000. */
  limit?: number;
  /** Continues a read: pass the `next` of the previous page. */
  page?: string;
  /** Adds to each row, as `SECONDS_LEFT`, the time to live that this column's value has left, or null if it has none. */
  ttlOf?: string;
}

export const SECONDS_LEFT = 'tl_seconds_left';

export type ScanOptions = Pick<TableReadOptions, 'limit' | 'page'>;

export interface Page {
  rows: Row[];
  next: string | null;
}

/**
 * Wide-row tables: Cassandra, or the embedded database. Every call is safe to repeat, and throws `UnavailableError`
 * when the store cannot answer for now.
 */
export interface Tables {
  /** Creates the table if it is missing, and adds missing columns. Refuses other keys or types than it has. */
  ensure(table: Table): Promise<void>;
  /** Resolves once all are stored. Writes to one partition travel together, with bounded size and concurrency. */
  write(table: Table, writes: readonly Write[]): Promise<void>;
  /** A page holds `limit` rows unless it is the last, which may be empty. */
  read(table: Table, options: TableReadOptions): Promise<Page>;
  /** Reads the whole table, with its partitions in no set order. A partition with static values alone is left out. */
  scan(table: Table, options: ScanOptions): Promise<Page>;
  /** Deletes the rows' values up to `version`, by default the clock. A later write at or below it is lost too. */
  remove(table: Table, slice: Slice, version?: number): Promise<void>;
  /** For a readiness probe: resolves when the store answers, and has the tenant's keyspace if it needs one. */
  ping(): Promise<void>;
  close(): Promise<void>;
}

/** Yields every row of a slice, a page at a time. */
export async function* readPages(tables: Tables, table: Table, options: TableReadOptions): AsyncGenerator<Row[]> {
  let page = options.page;
  do {
    const { rows, next } = await tables.read(table, { ...options, page });
    if (rows.length > 0) yield rows;
    page = next ?? undefined;
  } while (page !== undefined);
}
