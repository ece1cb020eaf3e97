/**
 * Walks records where they lie in the fetched bytes, with no object for each. The fields describe the record that
 * `next` last moved to. Whoever keeps bytes copies them.
 */
export interface RecordCursor {
  next(): boolean;
  readonly bytes: Buffer;
  /** The key's position in `bytes`, or -1 for a null key. */
  readonly keyStart: number;
  readonly keyEnd: number;
  /** The value's position in `bytes`, or -1 for a null value. */
  readonly valueStart: number;
  readonly valueEnd: number;
  readonly offset: number;
  /** When the log took the record. */
  readonly appendTimeMs: number;
  /** On the first record of a run that was appended with an idempotency key, the run's id. Otherwise null. */
  readonly batchId: string | null;
  /** Makes `next` pass over the rest of the current run: a record batch, or one append's part of it. */
  skipRun(): void;
}

/** Takes records for one partition of one topic. The bytes are copied at once. */
export interface RecordSink {
  /** A null value is a tombstone. */
  add(key: string | Uint8Array | null, value: string | Uint8Array | null): void;
  /** Adds a record whose value is `bytes[start, end)`. */
  addRange(key: Uint8Array | null, bytes: Uint8Array, start: number, end: number): void;
}
