import assert from 'node:assert/strict';
import { existsSync, readdirSync, readFileSync, statSync } from 'node:fs';
import { isBuiltin } from 'node:module';
import { homedir } from 'node:os';
import { join } from 'node:path';
import { CHECKOUT, npm } from './install';

const NEEDED = [
  'LICENSE',
  'dist/console/index.html',
  'dist/console/licenses.txt',
  'docs/reference/tideline.schema.json',
];
const ALLOWED = /^(package\.json|README\.md|LICENSE|dist\/tideline\.js(\.map)?|(dist\/console|docs|examples)\/.+)$/;
const DEVELOPMENT_TOOLS = ['esbuild', 'nx', 'jest', 'react', 'typescript'];

interface Manifest {
  dependencies: Record<string, string>;
  peerDependencies?: Record<string, string>;
  peerDependenciesMeta?: Record<string, { optional?: boolean }>;
  scarfSettings?: { enabled: boolean };
}

/** Checks the package that is installed in a project. */
export function checkContents(project: string): void {
  const modules = join(project, 'node_modules');
  checkFiles(join(modules, 'tideline'));
  checkDependencies(modules);
}

function checkFiles(folder: string): void {
  const files = readdirSync(folder, { recursive: true, encoding: 'utf8' }).filter(
    (path) => !path.startsWith('node_modules') && statSync(join(folder, path)).isFile(),
  );
  assert.deepEqual(
    NEEDED.filter((path) => !files.includes(path)),
    [],
    'files are missing from the package',
  );
  assert.deepEqual(
    files.filter((path) => !ALLOWED.test(path)),
    [],
    'files are in the package by mistake',
  );

  const registry = new URL(npm(CHECKOUT, 'config', 'get', 'registry').trim()).host;
  const traces = { 'the checkout': `${CHECKOUT}/`, 'the home folder': `${homedir()}/.`, 'the registry': registry };
  const leaks = files.flatMap((path) => {
    const bytes = readFileSync(join(folder, path));
    return Object.entries(traces).flatMap(([what, trace]) => (bytes.includes(trace) ? [`${path} names ${what}`] : []));
  });
  assert.deepEqual(leaks, [], 'the package names this machine');
}

/** The dependencies must be exactly the packages that the bundle loads, and the peers that those ask for. */
function checkDependencies(modules: string): void {
  const manifestOf = (name: string): Manifest => JSON.parse(readFileSync(join(modules, name, 'package.json'), 'utf8'));
  const { dependencies, scarfSettings } = manifestOf('tideline');
  const bundle = readFileSync(join(modules, 'tideline/dist/tideline.js'), 'utf8');
  const loaded = [...bundle.matchAll(/\b(?:require|import)\("((?:@[^/"]+\/)?[^/"]+)/g)]
    .map(([, name]) => name)
    .filter((name) => !isBuiltin(name));
  const peers = loaded
    .filter((name) => name in dependencies)
    .map(manifestOf)
    .flatMap(({ peerDependencies = {}, peerDependenciesMeta = {} }) =>
      Object.keys(peerDependencies).filter((name) => !peerDependenciesMeta[name]?.optional),
    );
  assert.deepEqual(Object.keys(dependencies).sort(), [...new Set([...loaded, ...peers])].sort());
  assert.deepEqual(
    DEVELOPMENT_TOOLS.filter((name) => existsSync(join(modules, name))),
    [],
    'tools were installed',
  );
  // Scarf, which @nestjs/swagger depends on, reports no installs if any package on the way to it opts out.
  assert.equal(scarfSettings?.enabled, false, 'installs would be reported to Scarf');
}
