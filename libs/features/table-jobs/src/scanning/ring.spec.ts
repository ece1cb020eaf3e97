import fc from 'fast-check';
import { contains, coverage, RING, shareOf, split, without } from './ring';

const options = { seed: 1, numRuns: 200 };

describe('the token ring', () => {
  it('is tiled by any shards and splits', () => {
    fc.assert(
      fc.property(fc.integer({ min: 1, max: 40 }), fc.integer({ min: 1, max: 300 }), (count, splits) => {
        const pieces = split(
          Array.from({ length: count }, (_, index) => shareOf({ index, count })),
          splits,
        );
        expect([...pieces.map(({ start }) => start), RING.end]).toEqual([RING.start, ...pieces.map(({ end }) => end)]);
        expect(coverage(RING, pieces)).toBe(1);
      }),
      options,
    );
  });

  it('leaves exactly the tokens that no range has taken', () => {
    const range = fc
      .tuple(fc.bigInt(-5n, 30n), fc.bigInt(1n, 9n))
      .map(([start, size]) => ({ start, end: start + size }));
    fc.assert(
      fc.property(fc.array(range), fc.bigInt(-5n, 40n), (taken, token) => {
        const whole = { start: 0n, end: 25n };
        const isLeft = contains(whole, token) && !taken.some((other) => contains(other, token));
        expect(without(whole, taken).filter((left) => contains(left, token))).toHaveLength(Number(isLeft));
      }),
      options,
    );
  });

  it('is not covered while one token is missing', () => {
    expect(coverage(RING, [{ start: RING.start, end: RING.end - 1n }])).toBeLessThan(1);
  });
});
