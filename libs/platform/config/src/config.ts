import { z } from 'zod';
import { apiSettings } from './api-settings';
import { chartSettings } from './chart-settings';
import { pipelineSettings } from './pipeline-settings';
import { tableSettings } from './table-settings';
import { workflowSettings } from './workflow-settings';

const tenant = z
  .string()
  .max(32)
  .regex(/^[a-z][a-z0-9]*(-[a-z0-9]+)*$/, 'use lower-case letters, digits and single hyphens, and start with a letter');

const pipelineName = z
  .string()
  .regex(/^[A-Za-z][A-Za-z0-9_-]{0,47}$/, 'use up to 48 letters, digits, hyphens and _, and start with a letter')
  .refine((name) => name !== 'errors' && name !== 'alerts', 'this name belongs to a topic of the tenant');

export const configSchema = z.strictObject({
  tenant: tenant.default('demo').describe('Starts the name of every topic, group and keyspace.'),
  pipelines: z.record(pipelineName, pipelineSettings).describe('Pipelines by name. `cpu` and `taxi` are built in.'),
  ...tableSettings,
  ...apiSettings,
  ...workflowSettings,
  ...chartSettings,
});

export type Config = z.output<typeof configSchema>;
