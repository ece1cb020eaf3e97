import { Readable } from 'node:stream';
import { createParamDecorator, type ExecutionContext } from '@nestjs/common';
import type { FastifyRequest } from 'fastify';
import type { z } from 'zod';
import { documentLater, openApiSchema } from './documentation';
import { readJsonBody } from './json-body';
import { HttpProblem } from './problem';
import type { RequestBody } from './request-body';

export type { RequestBody };

const DEFAULT_JSON_LIMIT_BYTES = 8 * 1024 * 1024;
const MAX_MISTAKES = 10;

/** Injects the validated query string. Every value arrives as text, so numbers need `z.coerce`. */
export function ValidQuery(schema: z.ZodType): ParameterDecorator {
  return input(
    (request) => validate(schema, request.query),
    ({ ApiQuery }) => parametersOf(schema).map((parameter) => ApiQuery(parameter)),
  );
}

/** Injects the path's parameters, decoded and validated. */
export function ValidParams(schema: z.ZodType): ParameterDecorator {
  return input(
    (request) => validate(schema, request.params),
    ({ ApiParam }) => parametersOf(schema).map((parameter) => ApiParam(parameter)),
  );
}

/** Injects a validated JSON body, plain or gzipped. The content type is ignored, since `curl -d` always says form. */
export function ValidBody(schema: z.ZodType, limitBytes = DEFAULT_JSON_LIMIT_BYTES): ParameterDecorator {
  return input(
    async (request) => validate(schema, await readJsonBody(bodyOf(request), limitBytes)),
    ({ ApiBody }) => [ApiBody({ schema: openApiSchema(schema, 'input') })],
  );
}

/** Injects the unread `RequestBody`, whose size the route must limit. `mediaTypes` are only for the documentation. */
export function StreamBody(...mediaTypes: string[]): ParameterDecorator {
  return input(bodyOf, ({ ApiBody, ApiConsumes }) => [ApiConsumes(...mediaTypes), ApiBody({ schema: {} })]);
}

function input(
  read: (request: FastifyRequest) => unknown,
  describe: Parameters<typeof documentLater>[2],
): ParameterDecorator {
  const inject = createParamDecorator((_: unknown, context: ExecutionContext) =>
    read(context.switchToHttp().getRequest()),
  )();
  return (target, method, index) => {
    inject(target, method, index);
    documentLater(target, method, describe);
  };
}

function bodyOf({ body, headers }: FastifyRequest): RequestBody {
  const mediaType = (headers['content-type'] ?? '').split(';')[0].trim().toLowerCase();
  return { stream: body instanceof Readable ? body : Readable.from([]), mediaType, headers };
}

function validate(schema: z.ZodType, value: unknown): unknown {
  const parsed = schema.safeParse(value);
  if (parsed.success) return parsed.data;
  const mistakes = parsed.error.issues
    .slice(0, MAX_MISTAKES)
    .map(({ path, message }) => (path.length > 0 ? `${path.map(String).join('.')}: ${message}` : message));
  throw new HttpProblem(400, mistakes.join('; '));
}

function parametersOf(schema: z.ZodType): { name: string; required: boolean; description?: string; schema: object }[] {
  const { properties = {}, required = [] } = openApiSchema(schema, 'input') as {
    properties?: Record<string, { description?: string }>;
    required?: string[];
  };
  return Object.entries(properties).map(([name, { description, ...rest }]) => ({
    name,
    required: required.includes(name),
    description,
    schema: rest,
  }));
}
