import { HttpCode } from '@nestjs/common';
import { z } from 'zod';
import { documentLater, openApiSchema } from './documentation';
import { problemSchema } from './problem';

export interface AnswerOptions {
  /** The status of a success. The default is 200, also for a POST. */
  status?: number;
  /** The media type of the response, by default `application/json`. */
  mediaType?: string;
}

/** Sets a route's status, and documents what it does and returns. */
export function Answers(
  summary: string,
  schema: z.ZodType = z.unknown(),
  options: AnswerOptions = {},
): MethodDecorator {
  const { status = 200, mediaType = 'application/json' } = options;
  return (target, method, descriptor) => {
    HttpCode(status)(target, method, descriptor);
    documentLater(target, method, ({ ApiOperation, ApiResponse }) => [
      ApiOperation({ summary }),
      ApiResponse({
        status,
        description: summary,
        content: { [mediaType]: { schema: openApiSchema(schema, 'output') } },
      }),
      ApiResponse({
        status: 'default',
        description: 'An RFC 9457 problem document.',
        content: { 'application/problem+json': { schema: openApiSchema(problemSchema, 'output') } },
      }),
    ]);
  };
}
