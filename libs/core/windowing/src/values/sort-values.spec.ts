import { sortValues } from './sort-values';

const scattered = (i: number) => (Math.imul(i + 1, 0x9e3779b1) >>> 0) / 2 ** 32;

const SHAPES: Record<string, (i: number) => number> = {
  even: scattered,
  'few and repeated': (i) => Math.floor(scattered(i) * 4) - 2,
  'all equal': () => 7,
  falling: (i) => -i,
  'crowded beside an outlier': (i) => (i === 3 ? 1e12 : scattered(i)),
  'wider than a double': (i) => (scattered(i) - 0.5) * 2 * Number.MAX_VALUE,
  'next to each other': (i) => Math.floor(scattered(i) * 3) * Number.MIN_VALUE,
};

describe('sortValues', () => {
  it.each(Object.entries(SHAPES))('sorts values that are %s', (_, valueOf) => {
    const rising = (a: number, b: number) => (a < b ? -1 : Number(a > b));
    for (const length of [0, 1, 12, 13, 60, 1024, 1025, 5000]) {
      for (const sortedLength of [0, length >> 1, Math.max(0, length - 3)]) {
        const all = Array.from({ length }, (_, i) => valueOf(i));
        const values = [...all.slice(0, sortedLength).sort(rising), ...all.slice(sortedLength)];
        sortValues(values, sortedLength);
        expect(values).toEqual(all.sort(rising));
      }
    }
  });
});
