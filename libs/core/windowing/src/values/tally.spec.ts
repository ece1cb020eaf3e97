import { Sketch } from './sketch';
import { Tally } from './tally';

it.each([2, 50, 8000])(
  'folds the same values whether they come singly or in a run, after %i in a narrow range',
  (few) => {
    const values = Float64Array.from({ length: 30_000 }, (_, i) =>
      i < few ? 50 + i / few : ((i * 7919) % 10_007) / 100,
    );
    const [singly, inRuns] = [new Tally(true), new Tally(true)];
    for (const value of values) singly.add(value);
    inRuns.addAll(values, 0, few);
    inRuns.addAll(values, few, values.length);
    expect(inRuns.sketch.count).toBeGreaterThan(8000);
    expect(inRuns).toEqual(singly);
  },
);

it('refuses to fold a value that is no number, and does not hang on it', () => {
  expect(() => Sketch.merge(null, Sketch.ofSorted([1, NaN]))).toThrow('no number');
});
