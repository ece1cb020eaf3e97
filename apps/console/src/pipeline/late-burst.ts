import type { ApiPipeline } from '../api/types';
import type { HeldWindow } from './held-windows';

const MAX_READINGS = 500;

export interface LateBurst {
  timeMs: number;
  readings: { deviceId: string | null; timestamp: number; cpuUsage: number }[];
}

/**
 * Makes up `cpu` readings that are too late for all of their windows, and enough to move a high percentile. They are
 * dated to the calmest stretch on the chart, where they show best. Returns null if no window on it is old enough.
 */
export function planLateBurst({ window }: ApiPipeline, windows: readonly HeldWindow[]): LateBurst | null {
  const completeMs = windows.findLast(({ result }) => result.status !== 'partial')?.endMs ?? -Infinity;
  const closed = windows.filter(({ endMs }) => endMs + window.sizeMs + window.latenessMs <= completeMs);
  const peakAround = ({ endMs }: HeldWindow): number =>
    Math.max(
      ...windows.filter((w) => Math.abs(w.endMs - endMs) <= window.sizeMs).map((w) => Number(w.result.max) || 0),
    );
  const [target] = closed
    .slice(-30)
    .map((held) => ({ ...held, peak: peakAround(held) }))
    .sort((a, b) => a.peak - b.peak || b.endMs - a.endMs);
  if (target === undefined) return null;

  const length = Math.min(MAX_READINGS, Math.ceil(target.result.count / 5));
  const timeMs = target.endMs - window.slideMs;
  const readings = Array.from({ length }, (_, index) => ({
    deviceId: target.result.key,
    timestamp: timeMs + Math.floor((index * window.slideMs) / length),
    cpuUsage: 100 - (index % 5),
  }));
  return { timeMs, readings };
}
