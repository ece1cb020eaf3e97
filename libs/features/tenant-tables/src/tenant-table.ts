import { BUCKET_COLUMN, type TableSettings } from '@tideline/config';
import type { Row, Table } from '@tideline/storage';
import { cutTime, type TimeCut } from './time-cuts';

/** A timestamp column that is computed from another. */
export interface DerivedColumn {
  name: string;
  source: string;
  cut: TimeCut;
}

/** The stored table that holds a tenant table's rows, and its keys. */
export interface Keying {
  name: string;
  partitionKey: readonly string[];
  clusteringKey: readonly string[];
  derived: readonly DerivedColumn[];
}

/** A table as its tenant sees it. */
export interface TenantTable extends Table {
  /** The column that time ranges go by. */
  time?: string;
  ttlSeconds?: number;
  /** In a pipeline's table: how long after its own time a row is kept. */
  retentionMs?: number;
  /** A pipeline's table takes no rows over HTTP, and cannot be re-partitioned. */
  filledByPipeline?: boolean;
  /** How it is stored until it is re-partitioned. */
  keying: Keying;
}

/** A tenant table under one keying. */
export interface Placement {
  table: TenantTable;
  stored: Table;
  derived: readonly DerivedColumn[];
  /** Whether the declared partition key differs from the stored one, so that reads need the partition index. */
  indexed: boolean;
  /** The part of the stored partition key that is cut from the table's time, if one is. */
  bucket?: DerivedColumn;
}

export function declareTable(name: string, settings: TableSettings): TenantTable {
  const { partitionKey, clusteringKey, descending, time, bucket, ttl } = settings;
  // Sorted, because the order of a mapping does not survive every way that a configuration travels.
  const names = [...new Set([...partitionKey, ...clusteringKey, ...Object.keys(settings.columns).sort()])];
  const derived = bucket && time ? [{ name: BUCKET_COLUMN, source: time, cut: bucket }] : [];
  return {
    name,
    columns: Object.fromEntries(names.map((column) => [column, settings.columns[column].type])),
    partitionKey,
    clusteringKey,
    descending,
    static: names.filter((column) => settings.columns[column].static),
    time,
    ttlSeconds: ttl && Math.ceil(ttl / 1000),
    keying: { name, partitionKey: [...partitionKey, ...derived.map(({ name }) => name)], clusteringKey, derived },
  };
}

export function place(table: TenantTable, { name, partitionKey, clusteringKey, derived } = table.keying): Placement {
  return {
    table,
    stored: {
      name,
      columns: {
        ...table.columns,
        ...Object.fromEntries(derived.map((column) => [column.name, 'timestamp' as const])),
      },
      partitionKey,
      clusteringKey,
      descending: table.descending?.filter((column) => clusteringKey.includes(column)),
      static: table.static,
      swept: table.retentionMs !== undefined,
    },
    derived,
    indexed: partitionKey.join() !== table.partitionKey.join(),
    bucket: derived.findLast((column) => column.source === table.time && partitionKey.includes(column.name)),
  };
}

export function storedRow({ derived }: Placement, row: Row): Row {
  if (derived.length === 0) return row;
  const stored = { ...row };
  for (const { name, source, cut } of derived) stored[name] = cutTime(Number(stored[source]), cut);
  return stored;
}

/** Returns a text that identifies the row's values in these columns. */
export function keyText(columns: readonly string[], row: Row): string {
  return JSON.stringify(columns.map((name) => (Buffer.isBuffer(row[name]) ? row[name].toString('base64') : row[name])));
}

/** The reverse of `keyText`, for a stored partition key. */
export function partitionOfKey({ partitionKey, columns }: Table, text: string): Row {
  const values: string[] = JSON.parse(text);
  return Object.fromEntries(
    partitionKey.map((name, i) => [name, columns[name] === 'blob' ? Buffer.from(values[i], 'base64') : values[i]]),
  );
}
