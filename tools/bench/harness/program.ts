import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { closeSync, openSync } from 'node:fs';
import { endedChildrenCpuSeconds, peakMb } from './usage';

const LOOK_EVERY_MS = 50;
const PATIENCE_MS = 900_000;

export type ProgramUsage = Record<'seconds' | 'cpuSeconds' | 'peakMb', number>;

export interface ProgramOptions {
  env?: NodeJS.ProcessEnv;
  /** The file for the program's standard output, which is discarded by default. */
  outputPath?: string;
  /** A text that the program's standard error must contain. */
  mustSay?: string;
}

/**
 * Runs a program to its end, and measures it with its start-up and all its threads. No other child of this process may
 * end meanwhile.
 */
export async function measureProgram(
  program: string,
  args: string[],
  { env, outputPath, mustSay = '' }: ProgramOptions = {},
): Promise<ProgramUsage> {
  const output = outputPath === undefined ? 'ignore' : openSync(outputPath, 'w');
  const [startMs, cpuBefore] = [performance.now(), endedChildrenCpuSeconds()];
  const child = spawn(program, args, { env, stdio: ['ignore', output, 'pipe'], timeout: PATIENCE_MS });
  if (output !== 'ignore') closeSync(output);
  let [peak, errors] = [0, ''];
  child.stderr?.on('data', (text) => (errors += text));
  const watch = setInterval(() => (peak = Math.max(peak, peakMb(child.pid))), LOOK_EVERY_MS);
  const [code] = await once(child, 'close').finally(() => clearInterval(watch));
  if (code !== 0) throw new Error(`${program} exited with ${code}:\n${errors.slice(-2000)}`);
  if (!errors.includes(mustSay)) throw new Error(`${program} did not say "${mustSay}":\n${errors.slice(-2000)}`);
  const seconds = (performance.now() - startMs) / 1000;
  return { seconds, cpuSeconds: endedChildrenCpuSeconds() - cpuBefore, peakMb: peak };
}
