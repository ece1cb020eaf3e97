import type { WindowingSpec } from './spec';

/** Earlier than any event. It is finite, so that it survives arithmetic and JSON. */
export const BEFORE_TIME_MS = -1e15;

/** Where panes and windows lie. A pane is named by its start and a window by its end, in epoch milliseconds. */
export class WindowGrid {
  readonly sizeMs: number;
  readonly slideMs: number;
  /** The longest span that no window's edge cuts. */
  readonly paneMs: number;
  readonly windowsPerEvent: number;

  constructor(spec: Pick<WindowingSpec, 'sizeMs' | 'slideMs'>) {
    this.sizeMs = spec.sizeMs;
    this.slideMs = spec.slideMs;
    this.paneMs = gcd(spec.sizeMs, spec.slideMs);
    this.windowsPerEvent = Math.ceil(spec.sizeMs / spec.slideMs);
  }

  paneOf(timeMs: number): number {
    return Math.floor(timeMs / this.paneMs) * this.paneMs;
  }

  endAtOrBefore(timeMs: number): number {
    return Math.floor((timeMs - this.sizeMs) / this.slideMs) * this.slideMs + this.sizeMs;
  }

  /** The earliest window that holds the time. */
  firstEnd(timeMs: number): number {
    return this.endAtOrBefore(timeMs) + this.slideMs;
  }

  /** The latest window that holds the time. */
  lastEnd(timeMs: number): number {
    return this.endAtOrBefore(timeMs + this.sizeMs);
  }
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
