let lastMicros = 0;

/**
 * The clock as a write version, in microseconds. It never repeats, since equal versions are settled cell by cell.
 * The caller may use `count` versions, from the one returned.
 */
export function clockVersion(count = 1): number {
  const first = Math.max(lastMicros + 1, Date.now() * 1000);
  lastMicros = first + count - 1;
  return first;
}
