/** A seeded source of numbers in [0, 1): a Weyl sequence through an avalanche mix. Not for secrets. */
export function seededRandom(seed: number): () => number {
  let state = Math.imul(seed | 0, 0x85ebca6b) ^ Math.floor(seed / 2 ** 32);
  return () => {
    state = (state + 0x9e3779b9) | 0;
    let mixed = Math.imul(state ^ (state >>> 16), 0x21f0aaad);
    mixed = Math.imul(mixed ^ (mixed >>> 15), 0x735a2d97);
    return ((mixed ^ (mixed >>> 15)) >>> 0) / 2 ** 32;
  };
}
