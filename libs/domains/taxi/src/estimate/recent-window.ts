import type { WindowResult } from '@tideline/windowing';

/** The median of fewer trips can be that of one odd trip, or of one with a wrong clock. */
const ENOUGH_TRIPS = 10;
/** A real file can hold hundreds of trips with a wrong year, and each of those lies in windows of its own. */
const MAX_WINDOWS_BACK = 2000;

/**
 * Chooses the window to estimate from. The newest window of a sliding series holds only the trips of its first minutes,
 * so this takes the last one that has run its full length. Without such a window it takes the fullest recent one.
 */
export async function recentWindow(
  newestFirst: AsyncIterable<WindowResult> | Iterable<WindowResult>,
  sizeMs: number,
  isUsable: (result: WindowResult) => boolean,
): Promise<WindowResult | undefined> {
  const endOf = ({ windowEnd }: WindowResult): number => Date.parse(windowEnd);
  const seen: WindowResult[] = [];
  let busy: WindowResult | undefined;
  for await (const result of newestFirst) {
    if (busy ? endOf(result) < endOf(busy) - sizeMs : seen.length === MAX_WINDOWS_BACK) break;
    seen.push(result);
    if (!busy && isUsable(result) && result.count >= ENOUGH_TRIPS) busy = result;
  }
  const newest = busy ?? seen.find(isUsable);
  if (!newest) return undefined;
  const near = seen.filter((result) => isUsable(result) && Math.abs(endOf(newest) - endOf(result)) <= sizeMs);
  // A window has run its length if the window that starts at its end has a trip.
  const starts = new Set(seen.map(({ windowStart }) => windowStart));
  const full = near.find(({ windowEnd, count }) => starts.has(windowEnd) && count >= ENOUGH_TRIPS);
  return full ?? near.reduce((fullest, result) => (result.count > fullest.count ? result : fullest));
}
