import { z } from 'zod';
import { MAX_LISTED_ERRORS } from './limits';

export const receiptSchema = z.object({
  accepted: z.int().describe('Events that passed the checks, with those that `where` or `dedupe` will drop.'),
  rejected: z.int().describe('Records that go to the errors topic.'),
  errors: z
    .array(
      z.object({
        index: z.int().describe('Its place among the records, from 0.'),
        line: z.int().describe('The line of the body on which it starts, from 1.'),
        reason: z.string(),
      }),
    )
    .describe(`The first ${MAX_LISTED_ERRORS} rejections.`),
  notices: z.array(z.string()).optional().describe('What had to be assumed to read the body, if anything.'),
});

export type Receipt = z.output<typeof receiptSchema>;
