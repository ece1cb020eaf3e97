import type { Status, ApiWindow } from '../api/types';
import { bandOf, windowPoints } from '../charts/window-points';
import { mergeWindows } from './held-windows';
import { MAX_WINDOWS } from './range';

const ALL = { lastMs: Infinity };

function result(endSecond: number, revision: number, status: Status = 'complete'): ApiWindow {
  const windowEnd = new Date(endSecond * 1000).toISOString();
  return { key: 'a', windowStart: windowEnd, windowEnd, status, revision, count: revision };
}

it('keeps the highest revision, whichever comes first', () => {
  const fromFeed = mergeWindows([], [result(1, 4)], ALL, 'feed');
  expect(mergeWindows(fromFeed, [result(1, 3, 'partial')], ALL, 'store')).toEqual(fromFeed);
});

it('remembers what a window was before its first correction', () => {
  let held = mergeWindows([], [result(1, 2), result(2, 2, 'corrected')], ALL, 'store');
  for (const revision of [4, 6]) held = mergeWindows(held, [result(1, revision, 'corrected')], ALL, 'feed');
  expect(held).toMatchObject([{ isFresh: true, before: { revision: 2 }, result: { revision: 6 } }, { isFresh: false }]);
});

it('holds only the range, and a bounded part of it', () => {
  const many = Array.from({ length: MAX_WINDOWS + 5 }, (_, second) => result(second, 2));
  const ends = (range: Parameters<typeof mergeWindows>[2]): number[] =>
    mergeWindows([], many, range, 'feed').map(({ endMs }) => endMs / 1000);
  expect(ends({ fromMs: 1000, toMs: 3000 })).toEqual([2, 3]);
  expect(ends({ lastMs: 2000 })).toEqual([MAX_WINDOWS + 3, MAX_WINDOWS + 4]);
  expect(ends(ALL)).toHaveLength(MAX_WINDOWS);
});

it('draws no line across missing windows', () => {
  const held = mergeWindows([], [result(1, 2), result(2, 4), result(9, 6)], ALL, 'store');
  const points = windowPoints(held, 1000, { metric: 'count' });
  expect(points.map(({ settled, isAlone }) => [settled, isAlone])).toEqual([
    [2, false],
    [4, false],
    [undefined, undefined],
    [6, true],
  ]);
});

it("finds a band only in the metric's own field and scale", () => {
  const aggregates = { lo: 'min(x)', hi: 'max( x )', p9: 'percentile(x, 9)', all: 'sum(x)', other: 'mean(y)' };
  expect(['p9', 'all', 'other', 'count'].map((metric) => bandOf(aggregates, metric))).toEqual([
    ['lo', 'hi'],
    undefined,
    undefined,
    undefined,
  ]);
});
