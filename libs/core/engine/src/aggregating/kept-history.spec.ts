import { historyStartMs, nextHistory } from './kept-history';

const pipeline = (retention?: number) => ({ settings: { retention, maxFuture: 2 }, windowing: { sizeMs: 1 } });

/** Starts a task at each time with that retention, and returns where its history starts for an arrival at 1000. */
function startAfter(starts: [nowMs: number, retentionMs?: number][], fromRelease = false, arrivalMs = 1000) {
  let state;
  for (const [nowMs, retentionMs] of starts) {
    state = JSON.parse(JSON.stringify(nextHistory(pipeline(retentionMs), state, fromRelease || !!state, nowMs)));
  }
  return historyStartMs(state, arrivalMs);
}

describe('the history that an aggregation task counts on', () => {
  it.each([
    ['never set', [[100], [200]], -Infinity],
    [
      'unchanged',
      [
        [100, 10],
        [200, 10],
      ],
      -Infinity,
    ],
    ['added, then lowered', [[100], [200, 50], [300, 10]], -Infinity],
    [
      'raised, then restarted',
      [
        [100, 10],
        [200, 90],
        [300, 90],
      ],
      190,
    ],
    ['removed', [[100, 10], [200]], 190],
    [
      'raised twice',
      [
        [100, 10],
        [200, 90],
        [210, 900],
      ],
      190,
    ],
    [
      'lowered and raised again',
      [
        [100, 90],
        [200, 10],
        [300, 90],
      ],
      290,
    ],
  ])('follows a retention that is %s', (_, starts, startMs) => {
    expect(startAfter(starts)).toBe(startMs);
  });

  it('loses the rows of release 0.1.0 as their time to live ends, and no later ones', () => {
    expect(
      [105, 1000].map((arrivalMs) =>
        startAfter(
          [
            [100, 10],
            [101, 900],
          ],
          true,
          arrivalMs,
        ),
      ),
    ).toEqual([95, 103]);
    expect(startAfter([[100]], true)).toBe(-Infinity);
  });
});
