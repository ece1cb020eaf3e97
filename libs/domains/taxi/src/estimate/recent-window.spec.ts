import type { WindowResult } from '@tideline/windowing';
import { recentWindow } from './recent-window';

const MINUTE_MS = 60_000;
const SCATTERED = Object.fromEntries(Array.from({ length: 30 }, (_, i) => [100 + i * 50, 1]));

/** Takes the trips of each five-minute pane, by its start. Returns the end and the count of the chosen window. */
async function chosen(panes: Record<number, number>): Promise<number[] | undefined> {
  const windows: WindowResult[] = [];
  for (let end = 2000; end > 0; end -= 5) {
    const count = [5, 10, 15, 20].reduce((sum, back) => sum + (panes[end - back] ?? 0), 0);
    const [windowStart, windowEnd] = [end - 20, end].map((minute) => new Date(minute * MINUTE_MS).toISOString());
    if (count > 0) windows.push({ windowStart, windowEnd, count } as WindowResult);
  }
  const result = await recentWindow(windows, 20 * MINUTE_MS, () => true);
  return result && [Date.parse(result.windowEnd) / MINUTE_MS, result.count];
}

it.each<[string, Record<number, number>, number[] | undefined]>([
  ['one trip just past an edge', { 0: 50, 5: 50, 10: 50, 15: 50, 20: 1 }, [20, 200]],
  ['a steady stream', { 0: 50, 5: 50, 10: 50, 15: 50, 20: 50, 25: 30 }, [25, 200]],
  ['one trip a day ahead', { 0: 50, 5: 50, 10: 50, 15: 50, 20: 50, 1440: 1 }, [20, 200]],
  ['thirty trips scattered ahead', { 0: 50, 5: 50, 10: 50, 15: 50, 20: 50, ...SCATTERED }, [20, 200]],
  ['a stream that has resumed after a day', { 0: 50, 5: 50, 1440: 40 }, [1460, 40]],
  ['a few trips', { 0: 5, 600: 2, 605: 1 }, [620, 3]],
  ['no trips', {}, undefined],
])('chooses the window to estimate from, given %s', async (_, panes, expected) => {
  expect(await chosen(panes)).toEqual(expected);
});
