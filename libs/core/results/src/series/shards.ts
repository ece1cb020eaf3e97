import { partitionOf } from '@tideline/messaging';

/** The number of shards is part of the stored format. With it, a million keys make partitions of about 40 MB. */
export const SHARDS = 256;

/** The hash is the log's, so the keys of one topic partition share few shards, and are written in large batches. */
export function shardOf(series: string): number {
  return partitionOf(series, SHARDS);
}

/** The one series of a pipeline without a key is stored under the empty name. */
export function seriesName(key: string | null): string {
  return key ?? '';
}
