import { chmod } from 'node:fs/promises';
import { build } from 'esbuild';

/** Bundles the workspace's own code into one file. Packages stay outside it, as dependencies. */
export async function buildCommand(root, outfile) {
  await build({
    absWorkingDir: root,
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
}
