const EMPTY = -1;

/** The identities of one cell's events, as pairs of a time and a hash in one open-addressed array. */
export class IdentitySet {
  private slots: number[] = emptySlots(4);
  private size = 0;

  /** Answers false if the identity was there already. */
  add(timeMs: number, identity: number): boolean {
    const at = this.slotOf(timeMs, identity);
    if (this.slots[at + 1] !== EMPTY) return false;
    this.slots[at] = timeMs;
    this.slots[at + 1] = identity;
    if (++this.size * 2 > this.slots.length * 0.7) this.grow();
    return true;
  }

  has(timeMs: number, identity: number): boolean {
    return this.slots[this.slotOf(timeMs, identity) + 1] !== EMPTY;
  }

  /** Takes a time, a hash, a time, a hash and so on. */
  addPairs(pairs: readonly number[]): void {
    for (let at = 0; at < pairs.length; at += 2) if (pairs[at + 1] !== EMPTY) this.add(pairs[at], pairs[at + 1]);
  }

  /** Everything, in the form that `addPairs` takes, with at most `limit` identities a page. */
  *pages(limit: number): Generator<number[]> {
    let page: number[] = [];
    for (let at = 0; at < this.slots.length; at += 2) {
      if (this.slots[at + 1] === EMPTY || page.push(this.slots[at], this.slots[at + 1]) < limit * 2) continue;
      yield page;
      page = [];
    }
    if (page.length > 0) yield page;
  }

  private slotOf(timeMs: number, identity: number): number {
    const { slots } = this;
    const mask = slots.length - 1;
    // With no `dedupe` fields every hash is the same, and the time alone must scatter the slots.
    const mixed = Math.imul((identity | 0) ^ (timeMs | 0), 0x9e3779b1);
    let at = ((mixed ^ (mixed >>> 15)) << 1) & mask;
    while (slots[at + 1] !== EMPTY && (slots[at + 1] !== identity || slots[at] !== timeMs)) at = (at + 2) & mask;
    return at;
  }

  private grow(): void {
    const old = this.slots;
    this.slots = emptySlots(old.length);
    this.size = 0;
    this.addPairs(old);
  }
}

function emptySlots(pairs: number): number[] {
  return new Array<number>(pairs * 2).fill(EMPTY);
}
