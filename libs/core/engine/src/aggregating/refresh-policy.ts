const MIN_INTERVAL_MS = 2000;
/** The promise is that a quiet stream shows its last windows within 10 s. */
const MAX_QUIET_MS = 5000;
/** Without a `refresh` setting, early results are kept to about this rate on each partition. */
const RESULTS_PER_SECOND = 250;
/** Input waits while early results are published. This many would hold up a window that is about to complete. */
const MANY_RESULTS = 2500;
const LAST_SHARE_OF_SLIDE = 0.1;
const MAX_POSTPONEMENT = 1.5;

export interface RefreshFacts {
  /** The pipeline's `refresh`. */
  refreshMs: number | undefined;
  /** About how many results it would publish. */
  results: number;
  caughtUp: boolean;
  sinceRefreshMs: number;
  sinceEventMs: number;
  /** How far the watermark is from the next window's end. */
  slidesToEnd: number;
}

/** Returns whether to publish the open windows early now. */
export function refreshIsDue(facts: RefreshFacts): boolean {
  const { refreshMs, results, caughtUp, sinceRefreshMs, sinceEventMs, slidesToEnd } = facts;
  if (results === 0) return false;
  const affordableMs = Math.max(MIN_INTERVAL_MS, (results / RESULTS_PER_SECOND) * 1000);
  if (caughtUp && sinceEventMs >= Math.min(affordableMs, MAX_QUIET_MS)) return true;
  if (refreshMs !== undefined) return sinceRefreshMs >= refreshMs;
  const givesWay = results >= MANY_RESULTS && slidesToEnd <= LAST_SHARE_OF_SLIDE;
  // While it lags, early results would be outdated at once, and would slow the catching up.
  return caughtUp && sinceRefreshMs >= affordableMs * (givesWay ? MAX_POSTPONEMENT : 1);
}
