import { MAX_TOP } from '@tideline/results';
import { listQuery, MAX_LIST_LIMIT } from '@tideline/service';
import { z } from 'zod';
import { inOrder, keyParameter, timeParameter } from '../../parameters';

const aggregate = z.number().nullable().describe("One of the pipeline's aggregates; null if no event had a value.");
const span = { pipeline: z.string(), key: z.string().nullable() };

export const resultSchema = z
  .object({
    ...span,
    windowStart: z.iso.datetime(),
    windowEnd: z.iso.datetime(),
    status: z.enum(['partial', 'complete', 'corrected']),
    revision: z.int().describe('The highest is the truth. Numbers are skipped.'),
    count: z.int(),
  })
  .catchall(aggregate);

const windowRange = z.object({
  from: timeParameter('Windows that end after this.'),
  to: timeParameter('Windows that end at or before this.'),
  ...listQuery(z.int()),
});

export const deviceQuery = windowRange.refine(...inOrder);
export const deviceParams = z.object({ id: z.string().max(1024).describe("The device's id.") });
export const windowsQuery = windowRange.extend({ key: keyParameter }).refine(...inOrder);
export type WindowsQuery = z.output<typeof windowsQuery>;

const topCount = z.coerce.number().int().min(1).max(MAX_TOP).describe('How many keys.');

export const topParams = z.object({ n: topCount });
export const cpuTopQuery = z.object({
  windowEnd: timeParameter('By default the latest complete window that has results, or else the first open one.'),
  ...listQuery(z.object({ endMs: z.int(), skip: z.int().min(0).max(MAX_TOP) }), MAX_LIST_LIMIT),
});
export const topQuery = cpuTopQuery.extend({ n: topCount.default(10) });
export type TopQuery = z.output<typeof topQuery>;

export const topSchema = z.object({
  items: z.array(resultSchema),
  nextCursor: z.string().nullable(),
  windowEnd: z.iso.datetime().nullable().describe('Null before the first result.'),
  rankBy: z.string(),
});

export const summaryQuery = z
  .object({
    key: keyParameter,
    from: timeParameter('Events at or after this; by default from the first.'),
    to: timeParameter('Events before this; by default through the last.'),
  })
  .refine(...inOrder);
export type SummaryQuery = z.output<typeof summaryQuery>;

const edge = z.iso.datetime().nullable();
export const summarySchema = z
  .object({
    ...span,
    from: edge.describe("Widened to a pane's edge. Null if it was left out and there are no events."),
    to: edge.describe("Widened to a pane's edge. Null if it was left out and there are no events."),
    windowStart: edge.describe('The same as `from`.'),
    windowEnd: edge.describe('The same as `to`.'),
    count: z.int(),
  })
  .catchall(aggregate);
