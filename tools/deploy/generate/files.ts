import { resolve } from 'node:path';
import { codeOf } from '@tideline/extensions';
import { BUILT_IN_NAMES, EXTENSIONS } from '../../../apps/cli/src/extensions';
import { dashboard } from './dashboard';
import { valuesSchema } from './values-schema';

export const CHART = resolve(__dirname, '../../../deploy/helm/tideline');

/** Each generated file's path, and the JSON that it should hold. */
export function generatedFiles(): [path: string, content: unknown][] {
  return [
    [resolve(CHART, 'values.schema.json'), valuesSchema()],
    [resolve(CHART, 'files/dashboard.json'), dashboard()],
    [resolve(CHART, 'files/built-in-pipelines.json'), builtInsForChart()],
  ];
}

/** Tells the templates which service runs each built-in pipeline, and whether the pipeline has a topic of rows. */
function builtInsForChart(): object {
  const code = new Map(Object.entries(codeOf(EXTENSIONS)));
  return Object.fromEntries(
    BUILT_IN_NAMES.map((name) => [
      name,
      { service: code.get(name)?.service ?? 'aggregator', storesRows: code.get(name)?.rowTable !== undefined },
    ]),
  );
}
