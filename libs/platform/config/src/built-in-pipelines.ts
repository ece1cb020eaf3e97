import type { z } from 'zod';
import type { PipelineInput } from './pipeline-settings';

const cpu: PipelineInput = {
  fields: { deviceId: 'string', timestamp: 'time', cpuUsage: { type: 'number', min: 0 } },
  key: 'deviceId',
  time: 'timestamp',
  window: { size: '5m', slide: '1m', delay: '5s', lateness: '5m' },
  aggregates: {
    min: 'min(cpuUsage)',
    max: 'max(cpuUsage)',
    mean: 'mean(cpuUsage)',
    p50: 'percentile(cpuUsage, 50)',
    p95: 'percentile(cpuUsage, 95)',
    p99: 'percentile(cpuUsage, 99)',
  },
  rankBy: 'p95',
};

/** What an extension adds to the configuration. */
export interface ConfigExtension {
  /** The name of its pipeline, which every tenant has. */
  name: string;
  /** The pipeline's default settings. */
  settings: PipelineInput;
  /** Returns the schemas of the settings that only this pipeline has. Zod is passed in, since it is slow to import. */
  ownSettings?(zod: typeof z): z.ZodRawShape;
  /** The kinds of report that it adds. */
  reports?: readonly { name: string }[];
}

/** Returns the pipelines that every tenant has. Settings under the same name override these. */
export function builtInPipelines(extensions: readonly ConfigExtension[]): Record<string, PipelineInput> {
  return { cpu, ...Object.fromEntries(extensions.map(({ name, settings }) => [name, settings])) };
}
