// The zigzag numbers of Kafka's records, for values below 2^27.

/** The size of a record's attributes and time delta, which lie between its length and its number. */
export const FIXED_RECORD_BYTES = 2;

export function varintBytes(value: number): number {
  return value < 0x40 ? 1 : value < 0x2000 ? 2 : value < 0x100000 ? 3 : 4;
}

/** Returns the position after the number. */
export function writeVarint(buffer: Buffer, start: number, value: number): number {
  let at = start;
  let zigzag = (value << 1) ^ (value >> 31);
  for (; zigzag > 0x7f; zigzag >>>= 7) buffer[at++] = zigzag | 0x80;
  buffer[at] = zigzag;
  return at + 1;
}

/** Reads a length that `writeVarint` wrote. Bytes from outside go through `BatchCursor`. */
export function readLength(buffer: Buffer, start: number): number {
  let zigzag = buffer[start] & 0x7f;
  for (let at = start, shift = 7; buffer[at] > 0x7f; shift += 7) zigzag |= (buffer[++at] & 0x7f) << shift;
  return zigzag >>> 1;
}
