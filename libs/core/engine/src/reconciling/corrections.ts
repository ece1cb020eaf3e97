import type { WindowGrid } from '@tideline/windowing';

/** Windows this many slides apart are read together: one wider read costs less than two. */
const MAX_GAP_SLIDES = 32;
/** Which bounds the cells that are held at once. */
const MAX_SPAN_SLIDES = 256;

/** Windows of one key that are recomputed from one read of the store. */
export interface CorrectionGroup {
  key: string | null;
  /** Rising. */
  endsMs: number[];
}

/** The windows that a key's changed panes lie in, up to each pane's `throughMs`, grouped by nearness. */
export function planCorrections(
  grid: WindowGrid,
  key: string | null,
  changed: { paneMs: number; throughMs: number }[],
): CorrectionGroup[] {
  const ends = new Set<number>();
  for (const { paneMs, throughMs } of changed) {
    const lastMs = Math.min(throughMs, grid.lastEnd(paneMs));
    for (let endMs = grid.firstEnd(paneMs); endMs <= lastMs; endMs += grid.slideMs) ends.add(endMs);
  }
  const corrections: CorrectionGroup[] = [];
  let endsMs: number[] = [];
  for (const endMs of Float64Array.from(ends).sort()) {
    const near = endMs - endsMs[endsMs.length - 1] <= MAX_GAP_SLIDES * grid.slideMs;
    if (!near || endMs - endsMs[0] > MAX_SPAN_SLIDES * grid.slideMs) corrections.push({ key, endsMs: (endsMs = []) });
    endsMs.push(endMs);
  }
  return corrections;
}
