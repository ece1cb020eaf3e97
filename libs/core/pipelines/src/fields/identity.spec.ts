import { FieldValues } from './field-values';
import { identityOf } from './identity';

function identity(...items: (string | number | null)[]): number {
  const values = new FieldValues(items.length);
  items.forEach((item, i) => (typeof item === 'number' ? (values.numbers[i] = item) : (values.texts[i] = item)));
  return identityOf(values, Int32Array.from(items.keys()));
}

describe('identityOf', () => {
  it('keeps its stored format', () => {
    expect([identity(), identity('a', 1.5, null)]).toEqual([8931833041368174, 1839092236651856]);
  });

  it('tells apart lists that look alike', () => {
    const lists = [
      ['ab', ''],
      ['a', 'b'],
      ['b', 'a'],
      [null, 0],
      [0, null],
      [0, 0],
      ['0', 0],
      [1, -1],
      [-1, 1],
    ];
    expect(new Set(lists.map((list) => identity(...list))).size).toBe(lists.length);
    expect(identity(-0)).toBe(identity(0));
  });

  it('spreads near values over all 53 bits', () => {
    const hashes = Array.from({ length: 20_000 }, (_, i) => identity(i % 300, Math.floor(i / 300) / 10, `id-${i % 7}`));
    expect(new Set(hashes).size).toBe(hashes.length);
    for (let bit = 0; bit < 53; bit++) {
      const weight = 2 ** bit;
      const ones = hashes.reduce((sum, hash) => sum + ((hash / weight) & 1), 0);
      expect(Math.abs(ones / hashes.length - 0.5)).toBeLessThan(0.02);
    }
  });
});
