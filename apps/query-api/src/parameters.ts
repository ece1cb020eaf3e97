import { numericTimeMs, parseTimeText } from '@tideline/pipelines';
import { z } from 'zod';

const MAX_TIME_MS = Date.UTC(10_000, 0, 1);
const MIN_TIME_MS = -62_135_596_800_000;

export const pipelineParams = z.object({ name: z.string().describe("The pipeline's name.") });
export type PipelineParams = z.output<typeof pipelineParams>;

export const keyParameter = z.string().max(1024).optional().describe("The series' key, in a pipeline that has one.");

/** A time in a query string, as milliseconds. */
export function timeParameter(description: string): z.ZodOptional<z.ZodType<number, string>> {
  return z
    .string()
    .transform((text, context) => {
      const timeMs = readTime(text);
      if (timeMs >= MIN_TIME_MS && timeMs < MAX_TIME_MS) return timeMs;
      context.addIssue('expected an ISO 8601 time such as 2026-01-05T10:00:00Z, or a time since the epoch');
      return z.NEVER;
    })
    .optional()
    .describe(`${description} ISO 8601 (UTC unless it says otherwise), or a number as in an event.`);
}

/** For `.refine`, on a query with `from` and `to`. */
export const inOrder = [
  ({ from, to }: { from?: number; to?: number }): boolean => from === undefined || to === undefined || from <= to,
  { path: ['from'], message: 'must not be after `to`' },
] satisfies [unknown, unknown];

function readTime(text: string): number {
  if (/^-?\d+(\.\d+)?$/.test(text)) return numericTimeMs(Number(text), undefined);
  // The plus of an offset arrives as a space unless the client escaped it.
  const time = parseTimeText(text.replace(/(T[\d:.]+) (\d\d(:?\d\d)?)$/, '$1+$2'));
  return typeof time === 'string' ? NaN : time.wallMs - (time.offsetMs ?? 0);
}
