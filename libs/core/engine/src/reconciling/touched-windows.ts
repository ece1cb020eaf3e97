import type { WindowEvent, WindowGrid } from '@tideline/windowing';

/**
 * Counts the windows that late events make the reconciler publish. It remembers only each key's latest run of windows,
 * so it is exact for events in order, and counts too many otherwise. An event that changes no closed window counts as
 * one, since it must still be stored.
 */
export class TouchedWindows {
  count = 0;
  private readonly runs = new Map<string | null, { firstMs: number; lastMs: number }>();

  constructor(private readonly grid: WindowGrid) {}

  add({ key, timeMs }: WindowEvent, closedMs: number): void {
    const { grid } = this;
    const firstMs = grid.firstEnd(timeMs);
    const lastMs = Math.max(firstMs, Math.min(closedMs, grid.lastEnd(timeMs)));
    const run = this.runs.get(key);
    if (run === undefined || firstMs > run.lastMs || lastMs < run.firstMs) {
      this.runs.set(key, { firstMs, lastMs });
      this.count += (lastMs - firstMs) / grid.slideMs + 1;
      return;
    }
    this.count += (Math.max(0, run.firstMs - firstMs) + Math.max(0, lastMs - run.lastMs)) / grid.slideMs;
    run.firstMs = Math.min(run.firstMs, firstMs);
    run.lastMs = Math.max(run.lastMs, lastMs);
  }
}
