import { resolve } from 'node:path';
import { dashboard } from './dashboard';
import { valuesSchema } from './values-schema';

export const CHART = resolve(__dirname, '../../../deploy/helm/tideline');

/** Each generated file's path, and the JSON that it should hold. */
export function generatedFiles(): [path: string, content: unknown][] {
  return [
    [resolve(CHART, 'values.schema.json'), valuesSchema()],
    [resolve(CHART, 'files/dashboard.json'), dashboard()],
  ];
}
