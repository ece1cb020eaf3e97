import type { WindowGrid } from '@tideline/windowing';
import type { TaskProgress, TaskStatus } from './task-status';

/**
 * The ends of the windows that every task has completed and that events with right clocks can lie in. Neither bound
 * ever goes back. `throughMs` is undefined while nothing is complete, and `afterMs` is infinite in a replay.
 */
export function completedSpan(
  statuses: readonly TaskStatus[],
  grid: WindowGrid,
): { afterMs: number; throughMs?: number } {
  const tasks = progressOf(statuses);
  // A task that has yet to report has completed nothing, unless `rescale` made it: then it starts from the furthest.
  const allKnown = tasks.length >= Math.min(...tasks.map(({ firstPartitions = 1 }) => firstPartitions));
  const completeMs = Math.min(...tasks.map((task) => task.completeMs ?? -Infinity));
  // After a live stream has stopped, the clock also completes the windows of a device whose own clock ran ahead.
  const latestMs = Math.max(...tasks.map(({ latestEventMs = Infinity }) => latestEventMs ?? -Infinity));
  const throughMs = Math.min(completeMs, grid.lastEnd(latestMs));
  return { afterMs: liveFromOf(tasks), throughMs: allKnown && Number.isFinite(throughMs) ? throughMs : undefined };
}

/**
 * The least of the tasks' watermarks. It leaves out a task that has no watermark and no series, and one that has seen
 * only wrong clocks and has not learnt yet that the pipeline is live.
 */
export function pipelineWatermarkMs(statuses: readonly TaskStatus[]): number | null {
  const tasks = progressOf(statuses);
  const liveFromMs = liveFromOf(tasks);
  const counts = ({ watermarkMs, openSeries, latestEventMs }: TaskProgress): boolean =>
    (watermarkMs !== null || openSeries > 0) && (latestEventMs ?? liveFromMs) >= liveFromMs;
  const leastMs = Math.min(...tasks.filter(counts).map(({ watermarkMs }) => watermarkMs ?? -Infinity));
  return Number.isFinite(leastMs) ? leastMs : null;
}

function progressOf(statuses: readonly TaskStatus[]): TaskProgress[] {
  return statuses.flatMap(({ progress }) => progress ?? []);
}

function liveFromOf(tasks: readonly TaskProgress[]): number {
  const timesMs = tasks.flatMap(({ liveFromMs }) => liveFromMs ?? []);
  return timesMs.length === 0 ? -Infinity : Math.min(...timesMs);
}
