import { readFileSync } from 'node:fs';
import { resolve } from 'node:path';
import { loadConfig } from '@tideline/config';
import { parse } from 'yaml';
import { AGGREGATING_SERVICES, EXTENSIONS } from '../../../apps/cli/src/extensions';
import { CHART, generatedFiles } from './files';

it.each(generatedFiles())('%s is up to date (if not: npm run chart:generate)', (path, content) => {
  expect(JSON.parse(readFileSync(path, 'utf8'))).toEqual(JSON.parse(JSON.stringify(content)));
});

it("the chart's values are a configuration file, with a service for every built-in pipeline", () => {
  const { pipelines, services } = loadConfig(resolve(CHART, 'values.yaml'), {}, EXTENSIONS);
  expect(Object.keys(pipelines)).toEqual(['cpu', 'taxi']);
  expect(Object.keys(services!)).toEqual(expect.arrayContaining(AGGREGATING_SERVICES));
});

it("the chart's default image has the package's version", () => {
  const read = (path: string) => parse(readFileSync(resolve(CHART, path), 'utf8'));
  expect(read('Chart.yaml').appVersion).toBe(read('../../../package.json').version);
});
