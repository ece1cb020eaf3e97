import { BEFORE_TIME_MS } from '../shapes/grid';
import { gridOf } from '../shapes/window-shapes';
import type { WindowingSpec } from '../spec';

/** How far a publication in the order of keys has come. It is empty until the first result. */
export interface KeyCursor {
  /** The keys before this one are done. */
  afterKey?: string | null;
  /** The windows of `afterKey` that end by this are done. Without it, all of them are. */
  doneMs?: number;
}

/** All that is stored beside the panes. The optional members describe work that the end of a step interrupted. */
export interface Frontiers {
  watermarkMs: number;
  /** Windows that end by this are complete. It is never after the watermark. */
  completeMs: number;
  /** Windows that end by this belong to the reconciler. Those of them after `completeMs` were handed over early. */
  closedMs: number;
  /** The number of the last state record of a pane. */
  sequence: number;
  /** State records up to this one have been shown in partial results. */
  shownSequence: number;
  /** Open windows are being published as `partial`. */
  showing: KeyCursor | null;
  /** Complete windows must be published again, for the late events in the state records after `afterSequence`. */
  revising?: KeyCursor & { afterSequence: number };
  /** A window is being sealed, and the first `done` of its keys are. */
  sealing?: { endMs: number; early: boolean; done: number };
  /** A pane's records after `afterSequence` are a snapshot. Once it is whole they count, and until then the others. */
  snapshot?: { paneMs: number; afterSequence: number; isWhole: boolean };
  /** This many of the stored waiting events have been added. */
  waitingFrom?: number;
}

export function firstFrontiers(): Frontiers {
  const [watermarkMs, completeMs, closedMs] = [BEFORE_TIME_MS, BEFORE_TIME_MS, BEFORE_TIME_MS];
  return { watermarkMs, completeMs, closedMs, sequence: 0, shownSequence: 0, showing: null };
}

/** Windows that end by this have been published for all keys, as complete or for an early hand-over. */
export function sealedThrough({ completeMs, closedMs }: Frontiers): number {
  return Math.max(completeMs, closedMs);
}

/** The earliest frontiers that all of these partitions can be brought to with `OpenWindows.jumpTo`. */
export function commonFrontiers(spec: WindowingSpec, partitions: readonly Frontiers[]): Frontiers {
  const grid = gridOf(spec);
  const latest = (times: number[]): number => Math.max(BEFORE_TIME_MS, ...times);
  const watermarkMs = latest(partitions.map((at) => at.watermarkMs));
  const closed = partitions.map(({ sealing, closedMs }) => (sealing?.early ? sealing.endMs : closedMs));
  return {
    ...firstFrontiers(),
    watermarkMs,
    completeMs: latest([grid.endAtOrBefore(watermarkMs)]),
    closedMs: latest([grid.endAtOrBefore(watermarkMs - spec.latenessMs), ...closed]),
  };
}
