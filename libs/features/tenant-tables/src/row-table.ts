import type { RowTable } from '@tideline/pipelines';
import { declareTable, type TenantTable } from './tenant-table';

export const ROW_ID = 'id';
const BUCKET_MS = 3_600_000;

/** Declares a pipeline's table, with a partition for each hour that holds its rows in order of time. */
export function declareRowTable({ name, columns, time, retentionMs }: RowTable): TenantTable {
  const types = Object.entries({ ...columns, [ROW_ID]: 'text' as const });
  const table = declareTable(name, {
    columns: Object.fromEntries(types.map(([column, type]) => [column, { type, static: false }])),
    partitionKey: [],
    clusteringKey: [time, ROW_ID],
    descending: [],
    time,
    bucket: BUCKET_MS,
  });
  return { ...table, retentionMs, filledByPipeline: true };
}
