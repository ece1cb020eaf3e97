import { seededRandom } from '@tideline/commons';
import { BatchWindows } from '../batch-windows';
import { ByteReader, ByteWriter } from '../formats/bytes';
import { Cell } from './cell';
import { Figures } from './figures';

const MAX = Number.MAX_VALUE;
const measures = [{ field: 'v', keepsValues: false }];
const aggregates = (['sum', 'mean'] as const).map((kind) => ({ name: kind, kind, measure: 0 }));
const spec = { sizeMs: 100, slideMs: 1, delayMs: 0, latenessMs: 0, dedupes: false, measures, aggregates };

function cellOf(values: number[]) {
  const cell = new Cell(0, measures);
  cell.tallies[0].addAll(Float64Array.from(values), 0, values.length);
  cell.count = values.length;
  return cell;
}
const bytesOf = (cell: Cell) => cell.writeTo(new ByteWriter()).take();
const figuresOf = (cells: Cell[]) => [...new Figures(spec).compute(cells, 0, cells.length).values];

it.each([
  [[1e16, 1, -1e16], 1, 1 / 3],
  [[1e100, 1e50, 1, -1e100, -1e50], 1, 0.2],
  [[MAX, MAX, -MAX, -MAX, 5e-324], 5e-324, 0],
  [[MAX, MAX], Infinity, MAX],
  [[-MAX, -MAX, -MAX, 0], -Infinity, -MAX * 0.75],
  [Array(10).fill(0.1), 1, 0.1],
  // The first two are a tie between two doubles, which the last one breaks.
  [[2 ** 53, 1, 1e-200], 2 ** 53 + 2, (2 ** 53 + 2) / 3],
])('sums %j exactly, in any order and however it is split', (values, sum, mean) => {
  const random = seededRandom(1);
  for (let round = 0; round < 20; round++) {
    const shuffled = values
      .map((value) => [random(), value])
      .sort(([a], [b]) => a - b)
      .map(([, value]) => value);
    const cut = Math.floor(random() * values.length);
    const panes = [cellOf(shuffled.slice(0, cut)), cellOf(shuffled.slice(cut))];
    const stored = new Cell(0, measures);
    for (const fragment of panes) stored.mergeFrom(new ByteReader(bytesOf(fragment)));
    for (const cells of [[cellOf(shuffled)], panes, [stored]]) expect(figuresOf(cells)).toEqual([sum, mean]);
  }
  const batch = new BatchWindows('p', spec);
  for (const [timeMs, value] of values.entries()) {
    Array.from(batch.advanceTo(timeMs));
    batch.add({ key: null, keyHint: 0, timeMs, identity: 0, values: Float64Array.of(value) });
  }
  const [first] = batch.advanceTo(Infinity);
  expect(JSON.parse(first)).toMatchObject({ count: values.length, sum: Number.isFinite(sum) ? sum : null, mean });
});

it('takes no more bytes than before for whole numbers, and eight more for ordinary fractions', () => {
  const random = seededRandom(2);
  const prices = Array.from({ length: 100_000 }, () => Math.round(random() * 1e6) / 100);
  expect([bytesOf(cellOf([1, 2, 3e9])).length, bytesOf(cellOf(prices)).length]).toEqual([42, 50]);
});

it.each([
  [6, [7, 1.75]],
  [Infinity, [NaN, NaN]],
])('reads a cell of format 1 whose sum is %d', (sum, figures) => {
  const old = new ByteWriter().u8(1).f64(3).f64(3).f64(sum).f64(1).f64(3).u8(0).take();
  expect(figuresOf([cellOf([1]).mergeFrom(new ByteReader(old))])).toEqual(figures);
});
