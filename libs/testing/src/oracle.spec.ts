import { oracleWindows, revisionFaults, windowDifferences } from './oracle';

const aggregates = { total: 'sum(v)', middle: 'percentile(v, 50)' };
const events = [1, 2, 6].map((value) => ({ key: 'a', timeMs: value, value }));
const expected = oracleWindows(events, { sizeMs: 1000, slideMs: 1000, aggregates });
const bare = {
  ...{ pipeline: 'p', key: 'a', status: 'complete' as const, revision: 6, count: 3 },
  ...{ windowStart: new Date(0).toISOString(), windowEnd: new Date(1000).toISOString() },
};
const right = { ...bare, total: 9, middle: 2 };

it('passes the right result', () => {
  expect(windowDifferences([right], expected)).toEqual([]);
});

it.each([
  ['a wrong figure', [{ ...right, middle: 6 }], ['middle is 6, not 2']],
  ['a null figure', [{ ...right, middle: null }], ['middle is null, not 2']],
  ['a figure that the pipeline lacks', [{ ...right, stddev: 999 }], ["stddev is not one of the pipeline's aggregates"]],
  ['a result with no aggregates', [bare], ['total is missing', 'middle is missing']],
  ['a missing window', [], ['missing']],
  ['a window too many', [right, { ...right, key: 'b' }], ['should not exist']],
  ['a wrong highest revision', [right, { ...right, revision: 8, count: 4 }], ['count is 4, not 3']],
])('fails %s', (_, results, faults) => {
  expect(windowDifferences(results, expected).map((difference) => difference.split('Z: ')[1])).toEqual(faults);
});

it('refuses an aggregate that it does not know', () => {
  const unknown = oracleWindows(events, { sizeMs: 1000, slideMs: 1000, aggregates: { spread: 'stddev(v)' } });
  expect(() => windowDifferences([{ ...bare, spread: 1 }], unknown)).toThrow('does not know the aggregate stddev(v)');
});

it('finds a revision that is repeated or goes back', () => {
  expect(revisionFaults([right, right, { ...right, revision: 4 }, { ...right, revision: 8 }])).toHaveLength(2);
});
