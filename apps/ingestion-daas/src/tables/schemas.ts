import { listQuery } from '@tideline/service';
import { z } from 'zod';
import { MAX_LISTED_ERRORS } from '../events/limits';

export const MAX_INGEST_BYTES = 8 * 1024 * 1024;
const MAX_INGEST_ROWS = 50_000;

export const ingestBody = z.object({
  table_name: z.string().describe('A table that the configuration declares.'),
  data: z
    .union(
      [z.array(z.unknown()).max(MAX_INGEST_ROWS, `send up to ${MAX_INGEST_ROWS} rows at once`), z.looseObject({})],
      'expected a row or an array of rows',
    )
    .describe('A row, or an array of rows.'),
});

export const ingestReceipt = z.object({
  accepted: z.int().describe('Rows that are stored.'),
  rejected: z.int().describe('Rows that do not fit the table.'),
  errors: z
    .array(z.object({ index: z.int().describe('Its place among the rows, from 0.'), reason: z.string() }))
    .describe(`The first ${MAX_LISTED_ERRORS} rejections.`),
});

const position = z.object({
  table: z.string(),
  partition: z
    .object({ bucket: z.int().min(-1e15).max(1e15), key: z.string(), shard: z.string().max(2).optional() })
    .optional(),
  page: z.string().optional(),
  row: z.string().optional(),
});

export const rowsQuery = z.looseObject({
  from: z.string().optional().describe("The earliest of the table's times to list."),
  to: z.string().optional().describe('The time before which the list ends.'),
  key: z
    .string()
    .optional()
    .describe('The partition key, if it is one column. Any column can be given by its own name.'),
  ...listQuery(position),
});

export type IngestBody = z.output<typeof ingestBody>;
export type IngestReceipt = z.output<typeof ingestReceipt>;
export type RowsQuery = z.output<typeof rowsQuery>;
