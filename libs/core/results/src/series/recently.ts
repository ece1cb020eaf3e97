const FRESH_MS = 5000;

/** Wraps a read of something that seldom changes, so that calls within a few seconds share one. */
export function recently<T>(read: () => Promise<T>): () => Promise<T> {
  let last: { atMs: number; value: Promise<T> } | undefined;
  return () => {
    if (last === undefined || Math.abs(Date.now() - last.atMs) > FRESH_MS) {
      last = { atMs: Date.now(), value: read() };
      last.value.catch(() => (last = undefined));
    }
    return last.value;
  };
}
