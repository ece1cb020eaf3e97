// Brings a checkout to where the command can run. Plain Node: it runs before anything is installed.
import { spawnSync } from 'node:child_process';
import { existsSync, readdirSync, statSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { fileURLToPath } from 'node:url';

export const root = fileURLToPath(new URL('../..', import.meta.url));

const BUILD_INPUTS = ['apps', 'libs', 'tools/build', 'package.json', 'tsconfig.base.json'];

/** Installs the dependencies, unless they are newer than the lock file. */
export function ensureInstalled() {
  if (changedAtMs('node_modules/.package-lock.json') >= changedAtMs('package-lock.json')) return;
  const fresh = !existsSync(join(root, 'node_modules/.package-lock.json'));
  // A checkout touches the lock file without changing it; npm can tell whether what is installed still fits.
  if (!fresh && npm(['ls', '--include=dev'], 'ignore').status === 0) return;
  console.error('Installing dependencies...');
  check('npm ci', npm(['ci', '--include=dev'], ['ignore', 2, 2]));
}

/** Installs, builds if a source is newer than the command, and returns the command's path. */
export function ensureBuilt() {
  ensureInstalled();
  const bin = resolve(root, process.env.TIDELINE_BIN ?? 'dist/tideline.js');
  if (changedAtMs(bin) < Math.max(...BUILD_INPUTS.map(changedAtMs))) {
    console.error('Building...');
    const options = { cwd: root, stdio: ['ignore', 2, 2] };
    check('the build', spawnSync(process.execPath, ['tools/build/bundle.mjs'], options));
  }
  return bin;
}

/** Returns the time of the latest change at or under a path, or 0 if there is nothing. */
function changedAtMs(path) {
  const absolute = resolve(root, path);
  const stats = statSync(absolute, { throwIfNoEntry: false });
  if (!stats?.isDirectory()) return stats?.mtimeMs ?? 0;
  return Math.max(stats.mtimeMs, ...readdirSync(absolute).map((name) => changedAtMs(join(absolute, name))));
}

function npm(args, stdio) {
  // On Windows npm is a batch file, which only a shell can start.
  return spawnSync('npm', args, { cwd: root, stdio, shell: process.platform === 'win32' });
}

function check(what, { status, error }) {
  if (status === 0) return;
  console.error(`tideline: ${what} failed${error ? `: ${error.message}` : ''}`);
  process.exit(status ?? 1);
}
