import { type chartSettings, extendedConfigSchema } from '@tideline/config';
import { z } from 'zod';
import { BUILT_IN_NAMES, EXTENSIONS } from '../../../apps/cli/src/extensions';
import { chartValues } from './chart-values';

type Schema = z.core.JSONSchema.JSONSchema;

/** The chart's values.schema.json: the configuration's own schema, with the chart's sections filled in. */
export function valuesSchema(): Schema {
  const sections: Record<keyof typeof chartSettings, z.ZodType> = chartValues;
  // Helm gives `global` to a chart that is a dependency of another.
  const values = z
    .strictObject({ ...extendedConfigSchema(EXTENSIONS).shape, ...sections, global: z.looseObject({}) })
    .partial();
  const schema = z.toJSONSchema(values, { target: 'draft-7', io: 'input' });

  const pipelines = schema.properties?.pipelines as Schema;
  const builtIn = asOverride(pipelines.additionalProperties as Schema);
  schema.definitions = { ...(schema.definitions as object), builtIn };
  pipelines.properties = Object.fromEntries(BUILT_IN_NAMES.map((name) => [name, { $ref: '#/definitions/builtIn' }]));
  pipelines.propertyNames = { ...(pipelines.propertyNames as Schema), not: { enum: ['errors', 'alerts'] } };
  return schema;
}

/** Under a built-in pipeline's name any setting may be left out, or be null, which takes the built-in's away. */
function asOverride(schema: Schema): Schema {
  const { required, properties, additionalProperties: others, anyOf, type, ...rest } = schema;
  const overrides = Object.entries(properties ?? {}).map(([name, inner]) => [name, asOverride(inner as Schema)]);
  return {
    ...rest,
    ...(type && { type: [...new Set([type, 'null'].flat())] as unknown as Schema['type'] }),
    ...(rest.enum && { enum: [...rest.enum, null] }),
    ...(anyOf && { anyOf: anyOf.map(asOverride) }),
    ...(properties && { properties: Object.fromEntries(overrides) }),
    ...(others !== undefined && { additionalProperties: typeof others === 'object' ? asOverride(others) : others }),
  };
}
