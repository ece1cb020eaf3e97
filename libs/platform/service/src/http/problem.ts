import { STATUS_CODES } from 'node:http';
import { AccessError, InputError, messageOf, NotFoundError, UnavailableError } from '@tideline/commons';
import { z } from 'zod';

export interface ProblemOptions {
  headers?: Record<string, string>;
  /** Further members of the problem document. */
  members?: Record<string, unknown>;
}

/** An error with a status that only HTTP needs, such as 413. Domain code throws the errors of `@tideline/commons` instead. */
export class HttpProblem extends Error {
  override readonly name = 'HttpProblem';

  constructor(
    readonly status: number,
    detail: string,
    readonly options: ProblemOptions = {},
  ) {
    super(detail);
  }
}

export const problemSchema = z.looseObject({
  type: z.string(),
  title: z.string(),
  status: z.int(),
  detail: z.string().describe('What went wrong.'),
  instance: z.string().describe('The path that was asked for.'),
});

/** Chooses the response for an error. The message of an unexpected error goes only to the log. */
export function toProblem(error: unknown): HttpProblem {
  if (error instanceof HttpProblem) return error;
  // A refused login to a server is a 503 too, because producers resend after a 503 but drop their data after a 400.
  if (error instanceof UnavailableError || error instanceof AccessError) {
    return new HttpProblem(503, error.message, { headers: { 'retry-after': '1' } });
  }
  if (error instanceof InputError) return new HttpProblem(400, error.message);
  if (error instanceof NotFoundError) return new HttpProblem(404, error.message);
  const status = clientStatusOf(error);
  if (status !== null) return new HttpProblem(status, messageOf(error));
  return new HttpProblem(500, "something went wrong; the service's log has the cause");
}

/** An RFC 9457 problem document. */
export function problemDocument(problem: HttpProblem, url: string): z.output<typeof problemSchema> {
  return {
    type: 'about:blank',
    title: STATUS_CODES[problem.status] ?? 'Error',
    status: problem.status,
    detail: problem.message,
    instance: url.split('?')[0],
    ...problem.options.members,
  };
}

/** Nest marks its own refusals with `status`, and Fastify with `statusCode`. */
function clientStatusOf(error: unknown): number | null {
  const { status, statusCode } = (error ?? {}) as { status?: unknown; statusCode?: unknown };
  const code = status ?? statusCode;
  return typeof code === 'number' && code >= 400 && code < 500 ? code : null;
}
