import { declareTable, type TenantTable } from './tenant-table';

/** Where a pipeline stores its events. */
export interface RowTable {
  name: string;
  /**
   * A record of the rows topic is a JSON array: the row's id, then these columns' values in this order, with times as
   * epoch milliseconds. Rows with the same time and id are the same row.
   */
  columns: Readonly<Record<string, 'text' | 'int' | 'bigint' | 'double' | 'boolean' | 'timestamp'>>;
  /** The column that holds the event time. */
  time: string;
}

export const ROW_ID = 'id';
const BUCKET_MS = 3_600_000;

/** A partition for each hour, and in it the rows by time. */
export function declareRowTable({ name, columns, time }: RowTable): TenantTable {
  const types = Object.entries({ ...columns, [ROW_ID]: 'text' as const });
  const table = declareTable(name, {
    columns: Object.fromEntries(types.map(([column, type]) => [column, { type, static: false }])),
    partitionKey: [],
    clusteringKey: [time, ROW_ID],
    descending: [],
    time,
    bucket: BUCKET_MS,
  });
  return { ...table, filledByPipeline: true };
}
