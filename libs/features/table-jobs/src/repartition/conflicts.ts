import { readAt, ScratchFile } from '@tideline/files';

const BUCKETS = 256;
const CHUNK_NUMBERS = 2048;
const VALUE_RANGE = 2 ** 21;

/** Three independent 32-bit hashes of some bytes and numbers. */
export class Hash {
  a = 0;
  b = 0;
  c = 0;

  reset(): this {
    this.a = 0x811c9dc5;
    this.b = 0x1b873593;
    this.c = 0x27d4eb2f;
    return this;
  }

  addBytes(bytes: Buffer, start: number, end: number): void {
    let at = start;
    for (; at + 4 <= end; at += 4)
      this.add(bytes[at] | (bytes[at + 1] << 8) | (bytes[at + 2] << 16) | (bytes[at + 3] << 24));
    for (; at < end; at++) this.add(bytes[at]);
  }

  addNumber(value: number): void {
    this.add(value | 0);
    this.add(Math.floor(value / 2 ** 32));
  }

  private add(word: number): void {
    this.a = mix(this.a ^ word, 0x85ebca6b);
    this.b = mix(this.b + word, 0xc2b2ae35);
    this.c = mix(this.c ^ word, 0x9e3779b1);
  }
}

function mix(value: number, factor: number): number {
  const spread = Math.imul(value ^ (value >>> 16), factor);
  return Math.imul(spread ^ (spread >>> 13), 0x735a2d97);
}

/**
 * Counts keys that come with more than one value, among more pairs than memory holds: 16 bytes of each go to temporary
 * disk. A key keeps 93 bits of its hash, so a false alarm is out of reach; one conflict in two million is missed.
 */
export class ConflictCounter {
  private readonly open = Array.from({ length: BUCKETS }, () => ({
    numbers: new Float64Array(CHUNK_NUMBERS),
    length: 0,
  }));
  private readonly spilled = Array.from({ length: BUCKETS }, (): number[] => []);
  private readonly file = new ScratchFile();

  add(key: Hash, value: Hash): void {
    const bucket = key.b >>> 24;
    const chunk = this.open[bucket];
    chunk.numbers[chunk.length++] = (key.a >>> 0) * VALUE_RANGE + (key.b & (VALUE_RANGE - 1));
    chunk.numbers[chunk.length++] = (key.c >>> 0) * VALUE_RANGE + (value.a >>> 11);
    if (chunk.length < CHUNK_NUMBERS) return;
    this.spilled[bucket].push(this.file.append(new Uint8Array(chunk.numbers.buffer)));
    chunk.length = 0;
  }

  count(): number {
    let conflicts = 0;
    for (const [bucket, { numbers, length }] of this.open.entries()) {
      const seen = new Map<number, number>();
      const chunks = this.spilled[bucket].map(
        (position) => new Float64Array(readAt(this.file.fd, position, CHUNK_NUMBERS * 8).buffer),
      );
      for (const chunk of [...chunks, numbers.subarray(0, length)]) {
        for (let i = 0; i < chunk.length; i += 2) {
          const [earlier, rest] = [seen.get(chunk[i]), chunk[i + 1]];
          if (earlier === undefined) seen.set(chunk[i], rest);
          else if (earlier !== rest && Math.floor(earlier / VALUE_RANGE) === Math.floor(rest / VALUE_RANGE))
            conflicts++;
        }
      }
    }
    return conflicts;
  }

  close(): void {
    this.file.close();
  }
}
