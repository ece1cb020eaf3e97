import { readFileSync } from 'node:fs';
import { resolve } from 'node:path';
import { loadConfig } from '@tideline/config';
import { parse } from 'yaml';
import { CHART, generatedFiles } from './files';

it.each(generatedFiles())('%s is up to date (if not: npm run chart:generate)', (path, content) => {
  expect(JSON.parse(readFileSync(path, 'utf8'))).toEqual(JSON.parse(JSON.stringify(content)));
});

it("the chart's values are a configuration file", () => {
  expect(Object.keys(loadConfig(resolve(CHART, 'values.yaml')).pipelines)).toEqual(['cpu', 'taxi']);
});

it("the chart's default image has the package's version", () => {
  const read = (path: string) => parse(readFileSync(resolve(CHART, path), 'utf8'));
  expect(read('Chart.yaml').appVersion).toBe(read('../../../package.json').version);
});
