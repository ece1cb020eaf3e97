import { randomInt } from 'node:crypto';

/** Masks for the last four-byte word of a run of bytes, indexed by how many of the four belong to the run. */
export const TAIL_MASKS = Int32Array.of(0, 0xff, 0xffff, 0xffffff);
const FIRST_SLOTS = 64;
/** An entry is its hash, its length in bytes, its number, and then its bytes as words. */
const HEADER_WORDS = 3;

/**
 * A map from runs of bytes to values, which looks a run up where it lies, without making a string of it. Views must
 * have four readable bytes after the run. When it is full it forgets everything: it is only ever a cache.
 */
export class ByteTable<T> {
  /** The number of the entry that was last found or added. Entries are numbered from 0. */
  lastNumber = 0;
  /** Open addressing, at most half full. A slot holds where its entry starts, and 0 if it is free. */
  private slots = new Int32Array(FIRST_SLOTS);
  private entries = new Int32Array(4 * FIRST_SLOTS);
  private usedWords = 1;
  private values: T[] = [];
  /** Random, so that nobody can prepare keys that collide. It never shows in a result. */
  private readonly seed = randomInt(2 ** 30);

  constructor(
    private readonly maxEntries: number,
    private readonly maxBytes: number,
  ) {}

  get(view: DataView, start: number, length: number): T | undefined {
    const { slots, entries } = this;
    const hash = this.hash(view, start, length);
    const mask = slots.length - 1;
    for (let slot = hash & mask; slots[slot] !== 0; slot = (slot + 1) & mask) {
      const entry = slots[slot];
      if (entries[entry] !== hash || entries[entry + 1] !== length) continue;
      if (sameBytes(entries, entry + HEADER_WORDS, view, start, length)) {
        return this.values[(this.lastNumber = entries[entry + 2])];
      }
    }
    return undefined;
  }

  /** Adds a run of bytes that `get` has not found. */
  add(view: DataView, start: number, length: number, value: T): void {
    const words = wordsOf(view, start, length);
    const size = HEADER_WORDS + words.length;
    if (this.values.length >= this.maxEntries || 4 * (this.usedWords + size) > this.maxBytes) {
      this.slots.fill(0);
      this.usedWords = 1;
      this.values = [];
    }
    this.makeRoom(size);
    const entry = this.usedWords;
    this.entries[entry] = this.hash(view, start, length);
    this.entries[entry + 1] = length;
    this.entries[entry + 2] = this.lastNumber = this.values.push(value) - 1;
    this.entries.set(words, entry + HEADER_WORDS);
    this.usedWords += size;
    this.place(entry);
  }

  private makeRoom(size: number): void {
    if (this.usedWords + size > this.entries.length) {
      const larger = new Int32Array(Math.min(2 * (this.usedWords + size), this.maxBytes / 4 + size));
      larger.set(this.entries);
      this.entries = larger;
    }
    if (2 * this.values.length < this.slots.length) return;
    const taken = this.slots;
    this.slots = new Int32Array(2 * taken.length);
    for (const entry of taken) if (entry !== 0) this.place(entry);
  }

  private place(entry: number): void {
    const mask = this.slots.length - 1;
    let slot = this.entries[entry] & mask;
    while (this.slots[slot] !== 0) slot = (slot + 1) & mask;
    this.slots[slot] = entry;
  }

  private hash(view: DataView, start: number, length: number): number {
    const last = start + (length & ~3);
    let hash = this.seed;
    for (let at = start; at < last; at += 4) {
      hash = Math.imul(hash ^ view.getInt32(at, true), 0x9e3779b1);
      hash ^= hash >>> 15;
    }
    hash = Math.imul(hash ^ (view.getInt32(last, true) & TAIL_MASKS[length & 3]), 0x85ebca6b);
    hash = Math.imul(hash ^ (hash >>> 15), 0xc2b2ae35);
    return hash ^ (hash >>> 16);
  }
}

/** Copies the run into the form that `sameBytes` needs: whole words, and then one with what is left, padded with zeros. */
function wordsOf(view: DataView, start: number, length: number): Int32Array {
  const words = new Int32Array((length >> 2) + 1);
  for (let i = 0; i < words.length; i++) words[i] = view.getInt32(start + 4 * i, true);
  words[words.length - 1] &= TAIL_MASKS[length & 3];
  return words;
}

function sameBytes(words: Int32Array, from: number, view: DataView, start: number, length: number): boolean {
  const last = start + (length & ~3);
  let word = from;
  for (let at = start; at < last; at += 4) if (view.getInt32(at, true) !== words[word++]) return false;
  return (view.getInt32(last, true) & TAIL_MASKS[length & 3]) === words[word];
}
