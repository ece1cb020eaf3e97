import { refreshIsDue } from './refresh-policy';

// 5,000 results are affordable every 20 s.
const busy = { refreshMs: undefined, results: 5000, caughtUp: true, sinceEventMs: 0, slidesToEnd: 0.5 };

it.each([
  ['not before they are affordable', { sinceRefreshMs: 19_000 }, false],
  ['once they are', { sinceRefreshMs: 20_000 }, true],
  ['not while it lags', { sinceRefreshMs: 99_000, caughtUp: false }, false],
  ['not just before a window completes', { sinceRefreshMs: 29_000, slidesToEnd: 0.05 }, false],
  ['when the watermark stays there', { sinceRefreshMs: 30_000, slidesToEnd: 0.05 }, true],
  ['there too, if they are few', { sinceRefreshMs: 2000, slidesToEnd: 0.05, results: 50 }, true],
  ['there too, at the interval that is set', { sinceRefreshMs: 1000, slidesToEnd: 0.05, refreshMs: 1000 }, true],
  ['there too, once it is quiet', { sinceRefreshMs: 5000, slidesToEnd: 0.05, sinceEventMs: 5000 }, true],
])('publishes early results %s', (_, facts, due) => {
  expect(refreshIsDue({ ...busy, ...facts })).toBe(due);
});
