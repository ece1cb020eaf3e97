import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { resolve } from 'node:path';
import type { LocalServer } from '../../servers';
import { startLocalServers } from '../../start/local-servers';
import { providePrograms } from './programs';

const JEST = resolve(__dirname, '../../../node_modules/jest/bin/jest.js');

/** Runs every `*.deploy.spec.ts`, and returns the exit code. */
export async function runChecks(jestArguments: string[]): Promise<number> {
  providePrograms();
  if (!process.env.TIDELINE_REFERENCE_DIR) {
    console.error(
      'SKIPPED KEDA, Strimzi and Prometheus resources on the API server: TIDELINE_REFERENCE_DIR is not set',
    );
  }
  // Jest gets a terminal's Ctrl-C too; this process stays to stop the servers.
  process.on('SIGINT', () => undefined);
  const started: LocalServer[] = [];
  try {
    await startLocalServers(started);
    const config = resolve(__dirname, '../jest.config.js');
    const jest = spawn(process.execPath, [JEST, '--config', config, ...jestArguments], {
      stdio: 'inherit',
    });
    return (await once(jest, 'exit'))[0] ?? 1;
  } finally {
    await Promise.all(started.map((server) => server.stop()));
  }
}
