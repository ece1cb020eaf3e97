import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { parse } from 'yaml';
import { CHART } from '../generate/files';

export interface AlertRule {
  alert: string;
  expr: string;
  annotations: Record<string, string>;
}

const ALERTS_FILE = join(CHART, 'files/alerts.yaml');

export function alertRules(): AlertRule[] {
  return parse(readFileSync(ALERTS_FILE, 'utf8')).groups[0].rules;
}

export function dashboardQueries(json = readFileSync(join(CHART, 'files/dashboard.json'), 'utf8')): string[] {
  const { panels } = JSON.parse(json) as { panels: { targets: { expr: string }[] }[] };
  return panels.flatMap(({ targets }) => targets.map(({ expr }) => expr));
}

/** Returns the Tideline metrics that a query uses, and the labels that it groups them by, which a scrape lacks. */
export function missingFrom(scraped: string, query: string): string[] {
  // Prometheus adds `service` when it scrapes.
  const labels = [...query.matchAll(/by \(([^)]*)\)/g)]
    .flatMap(([, list]) => list.split(', '))
    .filter((label) => label !== 'service');
  return (query.match(/tideline_\w+/g) ?? []).flatMap((metric) => {
    const sample = scraped.split('\n').find((line) => line.startsWith(`${metric}{`));
    if (sample === undefined) return [metric];
    return ['tenant', ...labels]
      .filter((label) => !sample.includes(`${label}="`))
      .map((label) => `${metric}{${label}}`);
  });
}
