// `npm run test:package`: packs Tideline, installs it outside the checkout as a user would, and runs it there.
// With --git it installs the last commit from a git URL instead, which also builds it, and takes minutes.
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { dropTenant, hasServers, serverEnv, uniqueTenant } from '@tideline/testing';
import { localCassandra, localKafka, type LocalServer } from '../servers';
import { checkContents } from './contents';
import { installFromGit, installTarball } from './install';
import { checkDemo, checkRun } from './use';

async function step<T>(what: string, action: () => T | Promise<T>): Promise<T> {
  const startedMs = Date.now();
  const result = await action();
  console.log(`ok  ${what} (${Math.round((Date.now() - startedMs) / 1000)} s)`);
  return result;
}

async function checkCluster(project: string): Promise<void> {
  const started: LocalServer[] = [];
  const tenant = uniqueTenant('package');
  try {
    for (const server of [localKafka, localCassandra]) if (await server.start()) started.push(server);
    await checkDemo(project, tenant, serverEnv).finally(() => dropTenant(tenant));
  } finally {
    await Promise.all(started.map((server) => server.stop()));
  }
}

async function main(fromGit: boolean): Promise<void> {
  const project = mkdtempSync(join(tmpdir(), 'tideline-package-'));
  try {
    if (fromGit) await step('install from a git URL', () => installFromGit(project));
    else await step('pack, and install without running a script', () => installTarball(project));
    await step('its files and dependencies', () => checkContents(project));
    await step('init and run', () => checkRun(project));
    await step('up --demo, embedded', () => checkDemo(project, 'demo', {}));
    if (hasServers) await step('up --demo, on Kafka and Cassandra', () => checkCluster(project));
    else console.log('SKIPPED up --demo on Kafka and Cassandra: TIDELINE_SKIP_SERVERS is set');
  } finally {
    rmSync(project, { recursive: true, force: true });
  }
}

void main(process.argv.includes('--git'));
