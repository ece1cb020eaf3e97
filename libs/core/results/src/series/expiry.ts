/** Cassandra, in its default storage mode, refuses an expiry after January 2038. */
const LAST_EXPIRY_MS = Date.UTC(2038, 0, 1);

/** The TTL of a row that is kept for `keepMs` after `timeMs`; none if it is kept for ever. */
export function ttlSeconds(timeMs: number, keepMs: number | undefined): number | undefined {
  if (keepMs === undefined || timeMs + keepMs >= LAST_EXPIRY_MS) return undefined;
  return Math.max(1, Math.ceil((timeMs + keepMs - Date.now()) / 1000));
}
