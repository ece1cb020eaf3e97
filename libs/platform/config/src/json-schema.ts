import { z } from 'zod';
import { builtInPipelines, type ConfigExtension } from './built-in-pipelines';
import { extendedConfigSchema } from './config';

type Schema = z.core.JSONSchema.JSONSchema;

/** The JSON Schema of a configuration file. There, a built-in pipeline needs only the settings that it overrides. */
export function configJsonSchema(extensions: readonly ConfigExtension[] = []): Schema {
  const schema = z.toJSONSchema(extendedConfigSchema(extensions), {
    target: 'draft-7',
    io: 'input',
    unrepresentable: 'any',
  });
  const pipelines = schema.properties?.pipelines as Schema;
  const overrides = asOverrides(pipelines.additionalProperties as Schema);
  pipelines.properties = Object.fromEntries(Object.keys(builtInPipelines(extensions)).map((name) => [name, overrides]));
  return {
    ...schema,
    title: 'Tideline configuration',
    required: schema.required?.filter((name) => name !== 'pipelines'),
  };
}

/** Returns a schema in which nothing is required, and in which null is allowed since it removes a setting. */
function asOverrides({ required: _, description, ...schema }: Schema): Schema {
  const { properties, additionalProperties: others, anyOf } = schema;
  if (properties) {
    const entries = Object.entries(properties).map(([name, inner]) => [name, asOverrides(inner as Schema)]);
    schema.properties = Object.fromEntries(entries) as Record<string, Schema>;
  }
  if (typeof others === 'object') schema.additionalProperties = asOverrides(others);
  if (anyOf) schema.anyOf = anyOf.map(asOverrides);
  return { description, anyOf: [schema, { type: 'null' }] };
}
