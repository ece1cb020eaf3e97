import { execFileSync } from 'node:child_process';
import { readdirSync, writeFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { pathToFileURL } from 'node:url';

export const CHECKOUT = resolve(__dirname, '../..');
const NPM_TIMEOUT_MS = 15 * 60_000;

/** The environment lacks the checkout's own settings, which `npm run` adds, and always turns install reports off. */
export const USER_ENV: NodeJS.ProcessEnv = {
  ...Object.fromEntries(
    Object.entries(process.env).filter(
      ([name]) => !/^(TIDELINE_|KAFKA_|CASSANDRA_|OTEL_|NODE_PATH|npm_package_)/.test(name),
    ),
  ),
  SCARF_ANALYTICS: 'false',
};

export function npm(cwd: string, ...args: string[]): string {
  return execFileSync('npm', args, { cwd, env: USER_ENV, encoding: 'utf8', stdio: 'pipe', timeout: NPM_TIMEOUT_MS });
}

/** No install script runs, so what works afterwards needed no compiler. */
export function installTarball(project: string): void {
  npm(CHECKOUT, 'pack', '--pack-destination', project);
  install(project, join(project, readdirSync(project)[0]), '--ignore-scripts');
}

export function installFromGit(project: string): void {
  install(project, `git+${pathToFileURL(CHECKOUT).href}`);
}

function install(project: string, ...args: string[]): void {
  writeFileSync(join(project, 'package.json'), '{ "private": true }\n');
  npm(project, 'install', '--prefer-offline', '--no-audit', '--no-fund', ...args);
}
