import { Progress } from './progress';

function linesOf(isTTY: boolean, startFraction: number, updates: [atMs: number, done: number, fraction?: number][]) {
  const lines = [];
  let nowMs = 0;
  const progress = new Progress('rows', startFraction, { isTTY, write: (text) => lines.push(text) }, () => nowMs);
  for (const [atMs, done, fraction] of updates) {
    nowMs = atMs;
    progress.update(done, fraction);
  }
  progress.clear();
  return lines;
}

it('draws a bar on a terminal, with the time left by this run alone', () => {
  expect(
    linesOf(true, 0.25, [
      [100, 1, 0.25],
      [60_000, 6000, 0.5],
    ]),
  ).toEqual(['\r\x1b[K[############............] 50% 6,000 rows, 100/s, 2m 0s left', '\r\x1b[K']);
});

it('writes a plain line now and then to a log', () => {
  expect(
    linesOf(false, 0, [
      [9000, 1],
      [10_000, 50],
      [11_000, 60],
    ]),
  ).toEqual(['50 rows, 5/s\n']);
});
