import type * as Swagger from '@nestjs/swagger';
import { z } from 'zod';

type Describe = (swagger: typeof Swagger) => MethodDecorator[];

// @nestjs/swagger is slow to load and few processes are ever asked for their document. So a route's decorators only
// note what they would say, and say it when the first document is built.
const pending: { target: object; method: string | symbol; describe: Describe }[] = [];

export function documentLater(target: object, method: string | symbol | undefined, describe: Describe): void {
  if (method !== undefined) pending.push({ target, method, describe });
}

export function applyDocumentation(swagger: typeof Swagger): void {
  for (const { target, method, describe } of pending.splice(0)) {
    const descriptor = Object.getOwnPropertyDescriptor(target, method);
    if (descriptor) for (const decorate of describe(swagger)) decorate(target, method, descriptor);
  }
}

/** The schema of what a client sends (`input`) or gets (`output`), in OpenAPI's dialect. */
export function openApiSchema(schema: z.ZodType, io: 'input' | 'output'): Record<string, unknown> {
  return z.toJSONSchema(schema, { target: 'openapi-3.0', io, unrepresentable: 'any' });
}
