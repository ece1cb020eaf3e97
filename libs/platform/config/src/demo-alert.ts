import type { Config } from './config';
import { workflowSettings } from './workflow-settings';

/** Adds a sample alert rule, which the demo's overloaded devices trigger, unless the configuration has rules. */
export function withDemoAlert(config: Config): Config {
  if (Object.keys(config.alerts).length > 0 || !('p95' in config.pipelines.cpu.aggregates)) return config;
  const alerts = workflowSettings.alerts.parse({
    'cpu-overload': { pipeline: 'cpu', when: 'p95 > 97', for: 2, coolDown: '30m', report: 'device-history' },
  });
  const reports = workflowSettings.reports.parse({
    'device-history': { kind: 'windows', pipeline: 'cpu', last: '1h' },
  });
  return { ...config, alerts, reports: { ...reports, ...config.reports } };
}
