export interface ScanSettings {
  /** Pieces that the ring is cut into. */
  splits: number;
  /** Pieces that are read at once. */
  parallelism: number;
  pageSize: number;
  /** Rows in a write, and in a call of `enrich`. */
  batchSize: number;
  writeConcurrency: number;
  /** The most rows a second that this process reads. */
  rate?: number;
  /** By default the session's. */
  readConsistency?: number;
  writeConsistency?: number;
}
