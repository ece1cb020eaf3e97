const SEED = 0x9747b28c;
const MIX = 0x5bd1e995;
const scratch = Buffer.alloc(256);

/** The partition that Kafka's Java client gives a key. */
export function partitionOf(key: string | Uint8Array, partitions: number): number {
  if (typeof key !== 'string') return partitionOfRange(key, 0, key.length, partitions);
  // Most keys are short and ASCII, and a loop copies those faster than a call into native code.
  let seen = key.length > scratch.length ? 0x80 : 0;
  for (let i = 0; i < key.length && seen < 0x80; i++) seen |= scratch[i] = key.charCodeAt(i);
  return seen < 0x80 ? partitionOfRange(scratch, 0, key.length, partitions) : partitionOf(Buffer.from(key), partitions);
}

/** Returns the partition of the key in `bytes[start, end)`. The hash is MurmurHash2. */
export function partitionOfRange(bytes: Uint8Array, start: number, end: number, partitions: number): number {
  let hash = SEED ^ (end - start);
  let at = start;
  for (; at + 4 <= end; at += 4) {
    const word = Math.imul(bytes[at] | (bytes[at + 1] << 8) | (bytes[at + 2] << 16) | (bytes[at + 3] << 24), MIX);
    hash = Math.imul(hash, MIX) ^ Math.imul(word ^ (word >>> 24), MIX);
  }
  if (at < end) {
    for (let shift = 0; at < end; shift += 8) hash ^= bytes[at++] << shift;
    hash = Math.imul(hash, MIX);
  }
  hash = Math.imul(hash ^ (hash >>> 13), MIX);
  return ((hash ^ (hash >>> 15)) & 0x7fffffff) % partitions;
}
