// Bundles the workspace's own code into one command. Packages stay outside the bundle, as dependencies.
import { chmod } from 'node:fs/promises';
import { build } from 'esbuild';

const outfile = process.env.TIDELINE_BIN ?? 'dist/tideline.js';

await build({
  entryPoints: ['apps/cli/src/main.ts'],
  outfile,
  bundle: true,
  packages: 'external',
  platform: 'node',
  target: 'node20',
  format: 'cjs',
  sourcemap: true,
  banner: { js: '#!/usr/bin/env node' },
  logLevel: 'warning',
});
await chmod(outfile, 0o755);
