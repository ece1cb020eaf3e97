// A bucket is the span of time that one partition covers, and an era is a run of buckets that share an index
// partition. Both lengths are part of the stored format.
export const STEPS_PER_BUCKET = 32;
export const BUCKETS_PER_ERA = 256;

/** No event's time is this far from 1970. */
export const TIME_LIMIT_MS = 1e15;

export function eraOf(bucket: number): number {
  return Math.floor(bucket / BUCKETS_PER_ERA);
}
