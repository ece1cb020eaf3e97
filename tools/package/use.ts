import assert from 'node:assert/strict';
import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { eventually, freePort } from '@tideline/testing';
import { USER_ENV } from './install';

const PATIENCE = { timeoutMs: 120_000, intervalMs: 500 };
const READINGS = `deviceId,timestamp,cpuUsage
packed,2026-01-05T10:00:10Z,10
packed,2026-01-05T10:00:20Z,30
packed,2026-01-05T10:00:30Z,high
`;

/** The command is run through the link that npm made, so that its first line and its file mode are tested too. */
const binOf = (project: string): string => join(project, 'node_modules/.bin/tideline');

export function checkRun(project: string): void {
  const tideline = (...args: string[]): string =>
    execFileSync(binOf(project), args, { cwd: project, env: USER_ENV, encoding: 'utf8', stdio: 'pipe' });
  writeFileSync(join(project, 'readings.csv'), READINGS);
  tideline('init');
  const lines = tideline('run', 'cpu', 'readings.csv', '--config', 'tideline.yaml').trimEnd().split('\n');
  const results = lines.map((line) => JSON.parse(line)).map(({ key, count, mean }) => ({ key, count, mean }));
  assert.deepEqual(results, Array(5).fill({ key: 'packed', count: 2, mean: 20 }));
}

/** Starts the demo, reads the console and both pipelines, sends a file through the query port, and stops it. */
export async function checkDemo(project: string, tenant: string, backEnd: NodeJS.ProcessEnv): Promise<void> {
  const port = await freePort();
  writeFileSync(join(project, 'demo.yaml'), `tenant: ${tenant}\n`);
  const args = ['up', '--demo', '--config', 'demo.yaml', '--port', `${port}`, '--ingest-port', '0', '--ops-port', '0'];
  const env = { ...USER_ENV, ...backEnd };
  const child = spawn(binOf(project), args, { cwd: project, env, stdio: ['ignore', 'ignore', 'pipe'] });
  const exited = once(child, 'close');
  let log = '';
  child.stderr.on('data', (text: Buffer) => (log = (log + text.toString()).slice(-4000)));
  try {
    await Promise.race([useDemo(`http://127.0.0.1:${port}`), exited.then(() => assert.fail('it stopped by itself'))]);
  } catch (error) {
    child.kill('SIGKILL');
    throw new Error(`up --demo failed. The end of its log:\n${log}`, { cause: error });
  }
  child.kill('SIGTERM');
  assert.deepEqual(await exited, [0, null], `it did not stop cleanly:\n${log}`);
}

async function useDemo(url: string): Promise<void> {
  const ask = async (path: string, init?: RequestInit): Promise<string> => {
    const response = await fetch(`${url}/${path}`, init);
    const text = await response.text();
    assert.ok(response.ok, `${path}: ${text}`);
    return text;
  };
  const waitForItems = (path: string, count: number): Promise<unknown> =>
    eventually(async () => assert.equal(JSON.parse(await ask(path)).items.length, count, path), PATIENCE);

  await waitForItems('metrics/top/10', 10);
  await waitForItems('v1/pipelines/taxi/windows?limit=3', 3);
  const files = [...(await ask('')).matchAll(/"(console\/[^"]+)"/g)].map(([, path]) => path);
  assert.ok(files.includes('console/main.js'), 'the page does not load the console');
  for (const path of [...files, 'openapi.json']) await ask(path);
  const { accepted, rejected } = JSON.parse(await ask('v1/pipelines/cpu/events', { method: 'POST', body: READINGS }));
  assert.deepEqual({ accepted, rejected }, { accepted: 2, rejected: 1 });
  await waitForItems('metrics/devices/packed', 5);
}
