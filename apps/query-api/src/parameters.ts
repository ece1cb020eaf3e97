import { instantMs } from '@tideline/pipelines';
import { z } from 'zod';

export const pipelineParams = z.object({ name: z.string().describe("The pipeline's name.") });
export type PipelineParams = z.output<typeof pipelineParams>;

export { keyParameter } from '@tideline/service';

/** A time in a query string, as milliseconds. */
export function timeParameter(description: string): z.ZodOptional<z.ZodType<number, string>> {
  return z
    .string()
    .transform((text, context) => {
      const timeMs = instantMs(/^-?\d+(\.\d+)?$/.test(text) ? Number(text) : text);
      if (!Number.isNaN(timeMs)) return timeMs;
      context.addIssue('expected an ISO 8601 time such as 2026-01-05T10:00:00Z, or a time since the epoch');
      return z.NEVER;
    })
    .optional()
    .describe(`${description} ISO 8601 (UTC unless it says otherwise), or a number as in an event.`);
}

/** The arguments of a `.refine` that refuses a query whose `from` is after its `to`. */
export const inOrder = [
  ({ from, to }: { from?: number; to?: number }): boolean => from === undefined || to === undefined || from <= to,
  { path: ['from'], message: 'must not be after `to`' },
] satisfies [unknown, unknown];
