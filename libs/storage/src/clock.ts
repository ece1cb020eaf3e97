let lastMicros = 0;

/** The clock as a write version, in microseconds. It never repeats, since equal versions are settled cell by cell. */
export function clockVersion(): number {
  lastMicros = Math.max(lastMicros + 1, Date.now() * 1000);
  return lastMicros;
}
