// What one record costs the decoder, by the shape of the record, beside `JSON.parse` alone. Needs no server.
import { createRequire } from 'node:module';
import { resolve } from 'node:path';
import { build } from 'esbuild';
import { benchmark } from '../harness/benchmark';
import type { measure } from './measure';

benchmark(async (options) => {
  // Bundled as the command is. Under tsx every use of an import calls a getter, which would double the figures.
  const outfile = resolve(__dirname, '../../../dist/bench/decoding.js');
  const entryPoints = [resolve(__dirname, 'measure.ts')];
  await build({ entryPoints, outfile, bundle: true, packages: 'external', platform: 'node', format: 'cjs' });
  const bundle: { measure: typeof measure } = createRequire(__filename)(outfile);
  return { 'Nanoseconds a record; for a broken one, with its error record': bundle.measure(options) };
});
