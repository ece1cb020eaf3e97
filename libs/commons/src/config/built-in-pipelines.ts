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

/** The pipelines that every tenant has. Settings under the same name override these. */
export const BUILT_IN_PIPELINES: Readonly<Record<string, PipelineInput>> = { cpu };
