import { plural } from '@tideline/commons';
import type { JobResult } from '@tideline/table-jobs';

export function say(text: string): void {
  // A message can quote a row or a service's response, so control characters are removed.
  process.stderr.write(`${printable(text)}\n`);
}

export function printable(text: string): string {
  return text.replace(/[^\P{Cc}\n]/gu, ' ');
}

export function printJson(value: unknown): void {
  process.stdout.write(`${JSON.stringify(value)}\n`);
}

/** Prints the result. A shard fails only if one of its own partitions failed. */
export function finishJob(result: JobResult): void {
  printJson(result);
  const { rows, failures } = result.thisProcess;
  if (failures > 0)
    throw new Error(`partitions that failed: ${failures}. "tideline status" lists them; run again to do only those`);
  const rest = result.status === 'complete' ? 'the job is complete' : 'other shards have yet to finish';
  say(`read ${plural(rows, 'row')}; ${rest}`);
}
