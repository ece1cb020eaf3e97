import { createHash } from 'node:crypto';
import { REPORT_FORMATS } from '@tideline/config';
import { z } from 'zod';

/** How long runs are listed, and their reports served. */
export const KEEP_DAYS = 30;
export const TRIGGERS = ['alert', 'schedule', 'resolution'] as const;

export const runIdSchema = z.string().regex(/^[0-9a-z]{9}-[0-9a-f]{12}$/, 'this is not the id of an alert or a run');

export const alertSchema = z.object({
  id: runIdSchema.describe('Also the id of its run.'),
  rule: z.string(),
  pipeline: z.string(),
  key: z.string().nullable(),
  condition: z.string(),
  windowStart: z.iso.datetime(),
  windowEnd: z.iso.datetime(),
  firedAt: z.iso.datetime(),
  message: z.string(),
  values: z.record(z.string(), z.number().nullable()).describe("The window's figures when the rule fired."),
});

export const resolutionSchema = z.object({
  resolvedAt: z.iso.datetime(),
  reason: z
    .enum(['ended', 'corrected', 'removed', 'forgotten'])
    .describe('The condition ended, a correction took it away, the rule was removed, or the rule ran out of memory.'),
});

const stepSchema = z.object({
  name: z.enum(['report', 'notify', 'webhook']),
  status: z.enum(['pending', 'retrying', 'succeeded', 'failed']),
  attempts: z.int(),
  finishedAt: z.iso.datetime().nullable(),
  error: z.string().nullable().describe('Why the last attempt failed.'),
});

const storedReportSchema = z.object({
  name: z.string(),
  format: z.enum(REPORT_FORMATS),
  bytes: z.int(),
  sha256: z.string(),
  path: z.string().describe('Where the query API serves it.'),
  url: z.string().describe('The same as a whole link.'),
  location: z.string().nullable().describe('Its `s3:` or `file:` URL, if `reportStore` is set.'),
});

export const runSchema = z.object({
  id: runIdSchema,
  trigger: z.enum(TRIGGERS),
  name: z.string().describe("The rule's, or the scheduled report's."),
  createdAt: z.iso.datetime().describe('When the rule fired, the alert was resolved, or the report was due.'),
  status: z.enum(['running', 'succeeded', 'failed']),
  alert: alertSchema.extend(resolutionSchema.partial().shape).nullable(),
  steps: z.array(stepSchema),
  report: storedReportSchema.nullable(),
});

export type Alert = z.output<typeof alertSchema>;
export type Resolution = z.output<typeof resolutionSchema>;
/** An alert, with its resolution if it has ended. */
export type AlertNews = Alert & Partial<Resolution>;
export type Step = z.output<typeof stepSchema>;
export type StoredReport = z.output<typeof storedReportSchema>;
/** What is done about one alert or its end, or at one time of a schedule. */
export type WorkflowRun = z.output<typeof runSchema>;

/** Ids sort by time. */
export function runId(timeMs: number, ...subject: unknown[]): string {
  const hash = createHash('sha256').update(JSON.stringify(subject)).digest('hex');
  return `${timeMs.toString(36).padStart(9, '0')}-${hash.slice(0, 12)}`;
}

export function timeOfRunId(id: string): number {
  return parseInt(id.slice(0, 9), 36);
}

export function isSettled({ status }: Step): boolean {
  return status === 'succeeded' || status === 'failed';
}
