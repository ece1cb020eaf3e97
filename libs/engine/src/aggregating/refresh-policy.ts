const MIN_INTERVAL_MS = 2000;
/** The promise is that a quiet stream shows its last windows within 10 s. */
const MAX_QUIET_MS = 5000;
/** Without a `refresh` setting, early results are kept to about this rate on each partition. */
const RESULTS_PER_SECOND = 250;

export interface RefreshFacts {
  /** The pipeline's `refresh`. */
  refreshMs: number | undefined;
  /** About how many results it would publish. */
  results: number;
  caughtUp: boolean;
  sinceRefreshMs: number;
  sinceEventMs: number;
}

/** Whether to publish the open windows early now. */
export function refreshIsDue({ refreshMs, results, caughtUp, sinceRefreshMs, sinceEventMs }: RefreshFacts): boolean {
  if (results === 0) return false;
  const affordableMs = Math.max(MIN_INTERVAL_MS, (results / RESULTS_PER_SECOND) * 1000);
  if (caughtUp && sinceEventMs >= Math.min(affordableMs, MAX_QUIET_MS)) return true;
  // While it lags, early results would be outdated at once, and would slow the catching up.
  return refreshMs === undefined ? caughtUp && sinceRefreshMs >= affordableMs : sinceRefreshMs >= refreshMs;
}
