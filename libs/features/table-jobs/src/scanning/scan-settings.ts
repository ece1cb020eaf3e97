export interface ScanSettings {
  /** The number of ranges that the token ring is cut into. */
  splits: number;
  /** The number of ranges that are read at the same time. */
  parallelism: number;
  pageSize: number;
  /** The most rows in one write, and in one call of `enrich`. */
  batchSize: number;
  writeConcurrency: number;
  /** The most rows a second that this process reads. */
  rate?: number;
  /** Both consistency levels default to that of the session. */
  readConsistency?: number;
  writeConsistency?: number;
}
