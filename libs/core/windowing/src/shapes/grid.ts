/** Earlier than any event. It is finite, so that it survives arithmetic and JSON. */
export const BEFORE_TIME_MS = -1e15;

/**
 * Where the panes and windows of one shape lie. A pane is a span that no window's edge cuts. A pane is named by its
 * start and a window by its end, in epoch milliseconds.
 */
export interface WindowGrid {
  /** The longest that a window can be. */
  readonly sizeMs: number;
  /** The usual time from one window's end to the next. It sizes batches and buckets, and never places a window. */
  readonly slideMs: number;
  /** Every edge of a pane is a multiple of this. */
  readonly paneMs: number;
  /** The most windows that hold one time. */
  readonly windowsPerEvent: number;
  /** The start of the pane that holds the time. */
  paneOf(timeMs: number): number;
  endOfPane(paneMs: number): number;
  /** The start of the window with this end. */
  startOf(endMs: number): number;
  endAtOrBefore(timeMs: number): number;
  /** The earliest window that holds the time. Given a window's end, that is the next window. */
  firstEnd(timeMs: number): number;
  /** The latest window that holds the time. */
  lastEnd(timeMs: number): number;
}

/** The index of the first item, of those sorted by pane, whose pane starts at or after the time. */
export function firstPaneFrom(items: readonly { readonly paneMs: number }[], timeMs: number): number {
  let low = 0;
  let high = items.length;
  while (low < high) {
    const middle = (low + high) >>> 1;
    if (items[middle].paneMs < timeMs) low = middle + 1;
    else high = middle;
  }
  return low;
}

export function gcd(a: number, b: number): number {
  return b === 0 ? a : gcd(b, a % b);
}
