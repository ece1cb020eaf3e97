/** Counters move only at each commit, so a rate is taken over several samples. */
const SMOOTHING_MS = 10_000;
const SHORTEST_MS = 1000;
/** After a longer pause, as in a hidden tab, the measuring starts again. */
const LONGEST_PAUSE_MS = 30_000;
const HISTORY_MS = 180_000;

export interface Sample {
  atMs: number;
  received: number;
  /** Events a second; null until there is an earlier sample to compare with. */
  rate: number | null;
}

export function addSample(samples: readonly Sample[], atMs: number, received: number): readonly Sample[] {
  const last = samples.at(-1);
  if (last === undefined || atMs - last.atMs > LONGEST_PAUSE_MS || received < last.received) {
    return [{ atMs, received, rate: null }];
  }
  if (atMs - last.atMs < SHORTEST_MS) return samples;
  const since = samples.find((sample) => atMs - sample.atMs <= SMOOTHING_MS) ?? last;
  const rate = (1000 * (received - since.received)) / (atMs - since.atMs);
  return [...samples.filter((sample) => atMs - sample.atMs < HISTORY_MS), { atMs, received, rate }];
}
