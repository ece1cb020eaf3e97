import type { ApiWindow } from '../api/types';

const MAX_CORRECTIONS = 3;
const MAX_LISTED_ENDS = 1000;
/** Corrections this close together are shown as one, since a burst of too-late events often spans a few commits. */
const BURST_MS = 10_000;

/** The windows of one key that were corrected at about the same time. */
export interface Correction {
  key: string | null;
  seenMs: number;
  /** The ends of the corrected windows, in ascending order. */
  endsMs: number[];
}

/** Returns the latest few corrections, newest first. If the results hold no correction, the same list is returned. */
export function noteCorrections(known: Correction[], results: readonly ApiWindow[], nowMs: number): Correction[] {
  let corrections = known;
  for (const { status, key, windowEnd } of results) {
    if (status !== 'corrected') continue;
    const burst = corrections.find((other) => other.key === key && nowMs - other.seenMs < BURST_MS);
    const endsMs = [...new Set(burst?.endsMs).add(Date.parse(windowEnd))].sort((a, b) => a - b).slice(-MAX_LISTED_ENDS);
    corrections = burst
      ? corrections.map((other) => (other === burst ? { ...burst, endsMs } : other))
      : [{ key, seenMs: nowMs, endsMs }, ...corrections].slice(0, MAX_CORRECTIONS);
  }
  return corrections;
}
