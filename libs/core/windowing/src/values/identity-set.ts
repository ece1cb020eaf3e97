const EMPTY = -1;
/** A larger table is split into segments, because rehashing millions of identities at once would hold the thread. */
const MAX_UNSPLIT_SLOTS = 2 ** 17;
const SEGMENT_BITS = 8;

/** Scatters identities evenly over 32 bits. The store places identities by it, so it is part of the stored format. */
export function identityHash(timeMs: number, identity: number): number {
  // With no `dedupe` fields every identity is the same, and the time alone must scatter them.
  let hash = Math.imul((timeMs | 0) ^ (timeMs / 2 ** 32), 0x9e3779b1) ^ identity ^ (identity / 2 ** 32);
  hash = Math.imul(hash ^ (hash >>> 16), 0x85ebca6b);
  hash = Math.imul(hash ^ (hash >>> 13), 0xc2b2ae35);
  return hash ^ (hash >>> 16);
}

/** The identities of one cell's events, as pairs of a time and a hash in an open-addressed array. */
export class IdentitySet {
  private slots: number[] = emptySlots(4);
  private size = 0;
  /** Once the set is large, these hold its identities, by the first bits of their `identityHash`. */
  private segments: IdentitySet[] | null = null;

  /** `maxLoad` is given only for a segment. */
  constructor(private readonly maxLoad: number | null = null) {}

  /** Returns false if the identity was there already. */
  add(timeMs: number, identity: number): boolean {
    const hash = identityHash(timeMs, identity);
    const table = this.tableOf(hash);
    const at = table.slotOf(hash, timeMs, identity);
    if (table.slots[at + 1] !== EMPTY) return false;
    table.slots[at] = timeMs;
    table.slots[at + 1] = identity;
    if (++table.size * 2 > table.slots.length * (table.maxLoad ?? 0.7)) table.grow();
    return true;
  }

  has(timeMs: number, identity: number): boolean {
    const hash = identityHash(timeMs, identity);
    const table = this.tableOf(hash);
    return table.slots[table.slotOf(hash, timeMs, identity) + 1] !== EMPTY;
  }

  /** Takes a time, a hash, a time, a hash and so on. */
  addPairs(pairs: readonly number[]): void {
    for (let at = 0; at < pairs.length; at += 2) if (pairs[at + 1] !== EMPTY) this.add(pairs[at], pairs[at + 1]);
  }

  /** Yields every identity in the form that `addPairs` takes. Each page but the last has `limit` of them. */
  *pages(limit: number): Generator<number[]> {
    let page: number[] = [];
    for (const { slots } of this.segments ?? [this]) {
      for (let at = 0; at < slots.length; at += 2) {
        if (slots[at + 1] === EMPTY || page.push(slots[at], slots[at + 1]) < limit * 2) continue;
        yield page;
        page = [];
      }
    }
    if (page.length > 0) yield page;
  }

  private tableOf(hash: number): IdentitySet {
    return this.segments === null ? this : this.segments[hash >>> (32 - SEGMENT_BITS)];
  }

  private slotOf(hash: number, timeMs: number, identity: number): number {
    const { slots } = this;
    const mask = slots.length - 1;
    // Each size of table has its own order. Otherwise a table's pages would pile up in one part of a smaller table.
    const mixed = Math.imul(hash, Math.imul(mask, 0x9e3779b1));
    let at = (mixed >>> Math.clz32(mask)) & ~1;
    while (slots[at + 1] !== EMPTY && (slots[at + 1] !== identity || slots[at] !== timeMs)) at = (at + 2) & mask;
    return at;
  }

  private grow(): void {
    const old = this.slots;
    const splits = this.maxLoad === null && old.length >= MAX_UNSPLIT_SLOTS;
    const count = 2 ** SEGMENT_BITS;
    // Segments fill at the same pace, so each grows at another load, and they take turns.
    if (splits) this.segments = Array.from({ length: count }, (_, i) => new IdentitySet(0.55 + (0.25 * i) / count));
    this.slots = emptySlots(splits ? 0 : old.length);
    this.size = 0;
    this.addPairs(old);
  }
}

function emptySlots(pairs: number): number[] {
  return new Array<number>(pairs * 2).fill(EMPTY);
}
