import { readFileSync } from 'node:fs';

// These functions read from Linux what a process has used, over all its threads.

const TICKS_PER_SECOND = 100;
const [USER, SYSTEM, CHILD_USER, CHILD_SYSTEM] = [11, 12, 13, 14];

function ticks(pid: number | 'self', ...fields: number[]): number {
  const stat = readFileSync(`/proc/${pid}/stat`, 'utf8');
  const values = stat.slice(stat.lastIndexOf(')') + 2).split(' ');
  return fields.reduce((sum, field) => sum + Number(values[field]), 0);
}

/** Returns the CPU time of running processes, or NaN if the id of one is not known. */
export function cpuSeconds(...pids: (number | undefined)[]): number {
  return (
    pids.reduce<number>((sum, pid) => sum + (pid === undefined ? NaN : ticks(pid, USER, SYSTEM)), 0) / TICKS_PER_SECOND
  );
}

/** Returns the CPU time of this process's children that have ended. */
export function endedChildrenCpuSeconds(): number {
  return ticks('self', CHILD_USER, CHILD_SYSTEM) / TICKS_PER_SECOND;
}

/** Returns the peak of the resident memory so far, or 0 once the process has ended. */
export function peakMb(pid: number | undefined): number {
  try {
    return (Number(/VmHWM:\s*(\d+)/.exec(readFileSync(`/proc/${pid}/status`, 'utf8'))?.[1] ?? 0) * 1024) / 1e6;
  } catch {
    return 0;
  }
}
