import { z } from 'zod';
import { apiSettings } from './api-settings';
import { builtInPipelines, type ConfigExtension } from './built-in-pipelines';
import { chartSettings } from './chart-settings';
import { pipelineSettings } from './pipeline-settings';
import { tableSettings } from './table-settings';
import { reportKindNames, reportsSetting, workflowSettings } from './workflow-settings';

const tenant = z
  .string()
  .max(32)
  .regex(/^[a-z][a-z0-9]*(-[a-z0-9]+)*$/, 'use lower-case letters, digits and single hyphens, and start with a letter');

const pipelineName = z
  .string()
  .regex(/^[A-Za-z][A-Za-z0-9_-]{0,47}$/, 'use up to 48 letters, digits, hyphens and _, and start with a letter')
  .refine((name) => name !== 'errors' && name !== 'alerts', 'this name belongs to a topic of the tenant');

/** The configuration without any extension. */
export const configSchema = z.strictObject({
  tenant: tenant.default('demo').describe('Starts the name of every topic, group and keyspace.'),
  pipelines: z.record(pipelineName, pipelineSettings),
  ...tableSettings,
  ...apiSettings,
  ...workflowSettings,
  ...chartSettings,
});

export type Config = z.output<typeof configSchema>;

/** Returns the schema with the extensions' settings and kinds of report added. */
export function extendedConfigSchema(extensions: readonly ConfigExtension[]): typeof configSchema {
  const owners = extensions.map(({ name, ownSettings }) => ({ name, shape: ownSettings?.(z) ?? {} }));
  const extended: typeof pipelineSettings = pipelineSettings.extend(
    Object.fromEntries(owners.flatMap(({ shape }) => Object.entries(shape))) as Record<never, never>,
  );
  const pipelines = z.record(pipelineName, extended).superRefine((declared, context) => {
    for (const [name, settings] of Object.entries(declared)) {
      for (const setting of Object.keys(settings)) {
        const names = owners.filter(({ shape }) => setting in shape).map((owner) => owner.name);
        if (names.length === 0 || names.includes(name)) continue;
        const message = `only the ${names.join(' or ')} pipeline has this setting`;
        context.addIssue({ code: 'custom', path: [name, setting], message });
      }
    }
  });
  const builtIn = Object.keys(builtInPipelines(extensions)).map((name) => `\`${name}\``);
  return configSchema.extend({
    pipelines: pipelines.describe(`Pipelines by name. These are built in: ${builtIn.join(', ')}.`),
    reports: reportsSetting(reportKindNames(extensions)),
  });
}
