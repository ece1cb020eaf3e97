import { BEFORE_TIME_MS } from '../shapes/grid';

/** Tasks go on sharing watermarks for this long after the last event that one of them had to route. */
const SHARING_MS = 300_000;

export interface SharedWatermarkState {
  sharing: boolean;
  /** The last watermark that each source reported, this task's own included. */
  sources: { watermarkMs: number }[];
}

/**
 * The watermark of a task whose keys may arrive on any partition: the least of all sources' watermarks. So a source
 * whose reader is slow or down is waited for. While every event is on its key's partition, a task has its own alone.
 */
export class SharedWatermark {
  private readonly watermarksMs: number[];
  private sharingUntilMs: number;
  private leastOtherMs = Infinity;
  sharing: boolean;

  constructor(
    private readonly self: number,
    partitions: number,
    nowMs: number,
    state?: SharedWatermarkState,
  ) {
    this.watermarksMs = Array.from({ length: partitions }, (_, i) => state?.sources[i]?.watermarkMs ?? BEFORE_TIME_MS);
    this.sharing = state?.sharing ?? false;
    this.sharingUntilMs = this.sharing ? nowMs + SHARING_MS : 0;
    this.findLeast();
  }

  /** The watermark that this task last told the others. */
  get reportedMs(): number {
    return this.watermarksMs[this.self];
  }

  /** A pipeline without a key always shares, since its one series has events on every partition. */
  shareAlways(): void {
    this.sharingUntilMs = Infinity;
    this.sharing = true;
  }

  /** Some task has had to route an event. */
  noteRouted(nowMs: number): void {
    if (nowMs + SHARING_MS > this.sharingUntilMs) this.sharingUntilMs = nowMs + SHARING_MS;
    this.sharing = true;
  }

  noteReport(source: number, watermarkMs: number): void {
    this.watermarksMs[source] = watermarkMs;
    this.findLeast();
  }

  expire(nowMs: number): void {
    this.sharing = nowMs < this.sharingUntilMs;
  }

  combine(ownMs: number): number {
    return this.sharing ? Math.min(ownMs, this.leastOtherMs) : ownMs;
  }

  save(): SharedWatermarkState {
    return { sharing: this.sharing, sources: this.watermarksMs.map((watermarkMs) => ({ watermarkMs })) };
  }

  private findLeast(): void {
    this.leastOtherMs = Math.min(...this.watermarksMs.filter((_, source) => source !== this.self));
  }
}
