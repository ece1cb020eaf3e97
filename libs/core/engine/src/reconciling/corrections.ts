import type { WindowGrid } from '@tideline/windowing';

/** Windows this many slides apart are read together, because one wider read costs less than two. */
const MAX_GAP_SLIDES = 32;
/** A group spans at most this many slides, or one window if that is longer. This bounds the cells held at once. */
const MAX_SPAN_SLIDES = 256;

/** A pane that has gained events. Its windows that end by `throughMs` are the reconciler's to publish. */
export interface ChangedPane {
  key: string | null;
  paneMs: number;
  throughMs: number;
}

/** Windows of one key that are recomputed from one read of the store. */
export interface CorrectionGroup {
  key: string | null;
  /** The ends of the windows, in order. */
  endsMs: number[];
}

/** Returns the windows that the changed panes lie in, grouped by key and nearness. */
export function planCorrections(grid: WindowGrid, changed: readonly ChangedPane[]): CorrectionGroup[] {
  const byKey = new Map<string | null, ChangedPane[]>();
  for (const pane of changed) {
    const panes = byKey.get(pane.key);
    if (panes === undefined) byKey.set(pane.key, [pane]);
    else panes.push(pane);
  }
  const maxSpanMs = Math.max(MAX_SPAN_SLIDES * grid.slideMs, grid.sizeMs);
  const groups: CorrectionGroup[] = [];
  for (const [key, panes] of byKey) {
    let endsMs: number[] = [];
    let doneMs = -Infinity;
    for (const { paneMs, throughMs } of panes.sort((a, b) => a.paneMs - b.paneMs)) {
      const lastMs = Math.min(throughMs, grid.lastEnd(paneMs));
      for (let endMs = grid.firstEnd(Math.max(paneMs, doneMs)); endMs <= lastMs; endMs = grid.firstEnd(endMs)) {
        const isNear = endMs - doneMs <= MAX_GAP_SLIDES * grid.slideMs && endMs - endsMs[0] <= maxSpanMs;
        if (!isNear) groups.push({ key, endsMs: (endsMs = []) });
        endsMs.push((doneMs = endMs));
      }
    }
  }
  return groups;
}
