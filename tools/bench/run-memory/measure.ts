import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { tidelineBin } from '@tideline/testing';
import { measureProgram, type ProgramUsage } from '../harness/program';

/** Measures `tideline run`, and checks that it counted every row. */
export function measureRun(
  pipeline: string,
  inputPath: string,
  rows: number,
  outputPath: string,
): Promise<ProgramUsage> {
  const mustSay = `received ${rows}, counted ${rows},`;
  return measureProgram(process.execPath, [tidelineBin, 'run', pipeline, inputPath], { outputPath, mustSay });
}

/** Calls `use` with a maker of paths in a temporary folder, which is removed afterwards. */
export function withFiles<T>(use: (pathOf: (name: string) => string) => Promise<T>): Promise<T> {
  const folder = mkdtempSync(join(tmpdir(), 'tideline-bench-'));
  return use((name) => join(folder, name)).finally(() => rmSync(folder, { recursive: true, force: true }));
}
