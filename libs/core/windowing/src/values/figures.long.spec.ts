import { seededRandom } from '@tideline/commons';
import { nearestRank } from '@tideline/testing';
import { ByteReader, ByteWriter } from '../formats/bytes';
import { Cell } from './cell';
import { Figures } from './figures';

const PERCENTS = [0, 1, 10, 25, 33, 50, 66, 75, 90, 95, 99, 100];
const measures = [{ field: 'v', keepsValues: true }];
const spec = {
  sizeMs: 1,
  slideMs: 1,
  delayMs: 0,
  latenessMs: 0,
  dedupes: false,
  measures,
  aggregates: PERCENTS.map((percent) => ({ name: `p${percent}`, kind: 'percentile' as const, measure: 0, percent })),
};

function cellOf(values: number[]) {
  const cell = new Cell(0, measures);
  const one = new Float64Array(1);
  for (const value of values) cell.add(one.fill(value));
  return cell;
}

const percentiles = (cells: Cell[]) => [...new Figures(spec).compute(cells, 0, cells.length).values];
const stored = (cell: Cell) => new ByteReader(cell.writeTo(new ByteWriter()).take());
const pieces = (values: number[], count: number) => {
  const size = Math.ceil(values.length / count);
  return Array.from({ length: count }, (_, i) => values.slice(i * size, (i + 1) * size));
};

/** Each makes the value at a share of the way through a stream. */
const SHAPES: Record<string, (random: () => number, share: number) => number> = {
  uniform: (random) => random() * 100,
  rising: (_, share) => share,
  falling: (_, share) => -share,
  'heavy-tailed': (random) => 1 / (1e-9 + random() ** 3),
  'a few levels': (random) => [0.066, 0.068, 0.132, 0.134, 99][Math.floor(random() ** 2 * 5)],
  'whole percents': (random) => Math.round(random() * random() * 100),
  'one level among others': (random) => (random() < 0.3 ? 50 : random() * 100),
  'a level that comes late': (random, share) => (share > 0.7 && random() < 0.2 ? 50 : 49 + random() * 2),
  'a level that comes and goes': (random, share) =>
    Math.floor(share * 40) % 2 && random() < 0.1 ? 50 : 49 + random() * 2,
  'two far clusters': (random) => (random() < 0.5 ? random() : 1e9 + random()),
};

describe('percentiles', () => {
  it.each(Object.keys(SHAPES))('are exact for up to 1,000 values in any panes: %s', (shape) => {
    for (let seed = 1; seed <= 60; seed++) {
      const random = seededRandom(seed);
      const count = 1 + Math.floor(random() ** 2 * 1000);
      const values = Array.from({ length: count }, (_, i) => SHAPES[shape](random, (i + 1) / count));
      const sorted = values.toSorted((a, b) => a - b);
      const cells = pieces(values, 1 + (seed % 20)).map(cellOf);
      expect([seed, percentiles(cells)]).toEqual([seed, PERCENTS.map((percent) => nearestRank(sorted, percent))]);
    }
  });

  it.each(Object.keys(SHAPES))('lie within half a percent of rank for very many: %s', (shape) => {
    const random = seededRandom(7);
    const values = Array.from({ length: 300_000 }, (_, i) => SHAPES[shape](random, i / 300_000));
    const sorted = [...Float64Array.from(values).sort()];
    const merged = new Cell(0, measures);
    for (const piece of pieces(values, 30)) merged.mergeFrom(stored(cellOf(piece)));
    for (const cells of [[cellOf(values)], pieces(values, 5).map(cellOf), [merged]]) {
      const found = percentiles(cells);
      const wrong = PERCENTS.filter(
        (percent, i) => found[i] < nearestRank(sorted, percent - 0.5) || found[i] > nearestRank(sorted, percent + 0.5),
      );
      expect(wrong).toEqual([]);
    }
    expect(merged.tallies[0].sketch.values.length).toBeLessThan(4000);
  });

  it.each([99, 9999, 99_999])('of %i zeros and one spike are zero', (zeros) => {
    const found = percentiles([cellOf([...Array(zeros).fill(0), 100])]);
    expect(found).toEqual(PERCENTS.map((percent) => (percent === 100 ? 100 : 0)));
  });

  it('are the same for the same 20,000 values', () => {
    const values = Array.from({ length: 20_000 }, seededRandom(3));
    expect(cellOf(values).tallies[0].sketch).not.toBeNull();
    expect(percentiles([cellOf(values)])).toEqual(percentiles([cellOf(values)]));
  });

  it('are missing when every value is null, while the events still count', () => {
    const figures = new Figures(spec).compute([cellOf([NaN, NaN])], 0, 1);
    expect([figures.count, figures.values.every(Number.isNaN)]).toEqual([2, true]);
  });
});

it('refuses a cell that is cut short, or that a newer version wrote', () => {
  const bytes = cellOf([1, 2, 3]).writeTo(new ByteWriter()).take();
  expect(() => new Cell(0, measures).mergeFrom(new ByteReader(bytes.subarray(0, -1)))).toThrow('end too early');
  bytes[0] = 3;
  expect(() => new Cell(0, measures).mergeFrom(new ByteReader(bytes))).toThrow('has format 3');
});
