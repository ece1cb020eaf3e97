import { spawnSync } from 'node:child_process';
import { closeSync, mkdtempSync, openSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { tidelineBin } from '@tideline/testing';

export type Usage = Record<'seconds' | 'cpuSeconds' | 'peakMb', number>;

/** Runs a program that reports its `resourceUsage` on descriptor 3. Start-up and every thread are included. */
export function measure(program: string, args: string[], outputPath: string): { usage: Usage; stderr: string } {
  const output = openSync(outputPath, 'w');
  const startedMs = performance.now();
  const outcome = spawnSync(program, args, { stdio: ['ignore', output, 'pipe', 'pipe'], encoding: 'utf8' });
  const seconds = (performance.now() - startedMs) / 1000;
  closeSync(output);
  if (outcome.status !== 0) throw new Error(`${program} failed: ${outcome.error ?? outcome.stderr}`);
  const used = JSON.parse(outcome.output[3] ?? '') as NodeJS.ResourceUsage;
  const cpuSeconds = (used.userCPUTime + used.systemCPUTime) / 1e6;
  return { usage: { seconds, cpuSeconds, peakMb: (used.maxRSS * 1024) / 1e6 }, stderr: outcome.stderr };
}

/** Measures `tideline run`, and checks that it counted every row. */
export function measureRun(pipeline: string, inputPath: string, rows: number, outputPath: string): Usage {
  const args = ['--import', join(__dirname, '../publish/report-usage.mjs'), tidelineBin, 'run', pipeline, inputPath];
  const { stderr, usage } = measure(process.execPath, args, outputPath);
  if (!stderr.includes(`received ${rows}, counted ${rows},`)) throw new Error(`Not every row was counted: ${stderr}`);
  return usage;
}

/** Lends paths in a temporary folder. */
export function withFiles<T>(use: (pathOf: (name: string) => string) => T): T {
  const folder = mkdtempSync(join(tmpdir(), 'tideline-bench-'));
  try {
    return use((name) => join(folder, name));
  } finally {
    rmSync(folder, { recursive: true, force: true });
  }
}
