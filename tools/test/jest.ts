import { spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { availableParallelism, tmpdir } from 'node:os';
import { join } from 'node:path';
import { type JestReport, type Tally, tallyOf } from './tally';

export type Project = 'unit' | 'servers';

const JEST = 'node_modules/jest/bin/jest.js';

/** A spec on the servers keeps several processes busy, so few of them run at once. */
const workersFor = (project: Project): number =>
  Math.max(1, Math.min(8, Math.floor(availableParallelism() / (project === 'unit' ? 1 : 4))));

const selection = (project: Project): string[] => [JEST, `--selectProjects=${project}`, '--passWithNoTests'];

export function hasSpecs(project: Project, userArguments: string[]): boolean {
  const { stdout } = spawnSync(process.execPath, [...selection(project), '--listTests', ...userArguments]);
  return String(stdout).includes('.spec.ts');
}

export async function runJest(project: Project, userArguments: string[], signal: AbortSignal): Promise<Tally> {
  const folder = mkdtempSync(join(tmpdir(), 'tideline-jest-'));
  const reportFile = join(folder, 'report.json');
  const setsWorkers = userArguments.some((argument) => /^(-i$|-w|--runInBand|--maxWorkers)/.test(argument));
  // The memory limit also keeps a lone worker in a process of its own, which jest ends if a spec leaks a handle.
  const workers = setsWorkers ? [] : [`--maxWorkers=${workersFor(project)}`, '--workerIdleMemoryLimit=1GB'];
  const options = [...selection(project), ...workers, '--json', `--outputFile=${reportFile}`, ...userArguments];
  const jest = spawn(process.execPath, options, { stdio: 'inherit' });
  signal.addEventListener('abort', () => jest.kill('SIGINT'));
  try {
    const [code] = await once(jest, 'exit');
    const report = existsSync(reportFile) ? (JSON.parse(readFileSync(reportFile, 'utf8')) as JestReport) : undefined;
    return tallyOf(report, code === 0);
  } finally {
    rmSync(folder, { recursive: true, force: true });
  }
}
