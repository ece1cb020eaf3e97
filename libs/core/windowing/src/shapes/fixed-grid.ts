import { gcd, type WindowGrid } from './grid';

/** Tumbling and sliding windows of one length, whose starts are multiples of the slide since the epoch. */
export class FixedGrid implements WindowGrid {
  readonly sizeMs: number;
  readonly slideMs: number;
  readonly paneMs: number;
  readonly windowsPerEvent: number;

  constructor(spec: { sizeMs: number; slideMs: number }) {
    this.sizeMs = spec.sizeMs;
    this.slideMs = spec.slideMs;
    this.paneMs = gcd(spec.sizeMs, spec.slideMs);
    this.windowsPerEvent = Math.ceil(spec.sizeMs / spec.slideMs);
  }

  paneOf(timeMs: number): number {
    return Math.floor(timeMs / this.paneMs) * this.paneMs;
  }

  endOfPane(paneMs: number): number {
    return paneMs + this.paneMs;
  }

  startOf(endMs: number): number {
    return endMs - this.sizeMs;
  }

  endAtOrBefore(timeMs: number): number {
    return Math.floor((timeMs - this.sizeMs) / this.slideMs) * this.slideMs + this.sizeMs;
  }

  firstEnd(timeMs: number): number {
    return this.endAtOrBefore(timeMs) + this.slideMs;
  }

  lastEnd(timeMs: number): number {
    return this.endAtOrBefore(timeMs + this.sizeMs);
  }
}
