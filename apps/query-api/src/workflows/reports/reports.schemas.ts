import { MAX_REPORT_KEYS, REPORT_FORMATS } from '@tideline/config';
import { z } from 'zod';

const edge = (description: string): z.ZodOptional<z.ZodString> =>
  z
    .string()
    .max(100)
    .optional()
    .describe(`${description}: a date or a time, in the pipeline's zone unless it has one.`);

export const reportParams = z.object({ name: z.string().max(100).describe("The report's name.") });

export const reportQuery = z.object({
  format: z.enum(REPORT_FORMATS).default('json').describe('JSON, a CSV table, or a page with charts.'),
  from: edge('The start of the range'),
  to: edge('The end of the range'),
  pipeline: z.string().max(100).optional().describe('For a report that names none, such as `windows` and `top`.'),
  key: z.string().max(1024).optional().describe("For windows: only this key's."),
  n: z.coerce.number().int().min(1).max(MAX_REPORT_KEYS).optional().describe('For top keys: how many.'),
});
export type ReportQuery = z.output<typeof reportQuery>;

export const declaredReportSchema = z.object({
  name: z.string(),
  kind: z.string(),
  pipeline: z.string().nullable(),
  title: z.string().nullable(),
  schedule: z.string().nullable(),
  nextRunAt: z.iso.datetime().nullable(),
});
export type DeclaredReport = z.output<typeof declaredReportSchema>;

const value = z.union([z.number(), z.string()]).nullable();
const column = z.object({ name: z.string(), label: z.string(), unit: z.string().optional() });

export const reportSchema = z.object({
  name: z.string(),
  kind: z.string(),
  title: z.string(),
  cause: z.string().nullable().describe('In a stored report, the alert that it was made for.'),
  pipeline: z.string(),
  key: z.string().nullable(),
  timezone: z.string(),
  from: z.iso.datetime().nullable(),
  to: z.iso.datetime().nullable(),
  generatedAt: z.iso.datetime(),
  figures: z.array(column.extend({ value })),
  sections: z.array(
    z.object({
      name: z.string(),
      title: z.string(),
      note: z.string().optional(),
      columns: z.array(column),
      chart: z.object({ type: z.enum(['bar', 'line']), x: z.string(), y: z.array(z.string()) }).optional(),
      rows: z.array(z.record(z.string(), value)),
    }),
  ),
});
