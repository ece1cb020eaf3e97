import { BEFORE_TIME_MS } from '../shapes/grid';

/** Tasks go on sharing watermarks for this long after the last event that one of them had to route. */
const SHARING_MS = 300_000;
/** An idle source repeats its claim this often while another is active, since it may have got records meanwhile. */
const CLAIM_INTERVAL_MS = 1000;
/** A claim does not cover activity that went on for this long after it. */
const CLAIM_LIFE_MS = 3000;
const ACTIVE_INTERVAL_MS = 30_000;

export interface SourceState {
  watermarkMs: number;
  /** No lag, and no records for five seconds. */
  idle: boolean;
}

/** What a task tells the others about its own input partition. */
export interface SourceReport extends SourceState {
  /** Whether it routed an event since its last report. */
  routed: boolean;
}

export interface SharedWatermarkState {
  sharing: boolean;
  /** The last report of each source, this task's own included. */
  sources: SourceState[];
}

/**
 * The watermark of a task whose keys may arrive on any partition: the least of its sources', leaving out the idle
 * ones. A source that has said nothing lately holds it back, so a slow reader makes nothing late. While every event is
 * on its key's partition, tasks share nothing and each has its own watermark.
 */
export class SharedWatermark {
  private readonly sources: SourceState[];
  private readonly heardAtMs: number[];
  private sharingUntilMs: number;
  private sharing = false;
  private routed = false;
  private reportedAtMs = 0;
  /** When any source was last known to be active. */
  private activeAtMs: number;
  /** Since when another source has been active, and this one has not reported. */
  private claimOwedSinceMs: number | null = null;
  private ownIdle = false;
  /** Of the other sources, as of the last `update`. */
  private leastHoldingMs = Infinity;
  private greatestMs = BEFORE_TIME_MS;

  constructor(
    private readonly self: number,
    partitions: number,
    nowMs: number,
    state?: SharedWatermarkState,
  ) {
    const silent = { watermarkMs: BEFORE_TIME_MS, idle: false };
    this.sources = Array.from({ length: partitions }, (_, source) => state?.sources[source] ?? silent);
    this.heardAtMs = this.sources.map(() => 0);
    this.sharingUntilMs = state?.sharing ? nowMs + SHARING_MS : 0;
    this.activeAtMs = nowMs;
    this.update(nowMs, false);
  }

  /** For a pipeline without a key, whose one series has events on every partition. */
  shareAlways(): void {
    this.shareUntil(Infinity);
  }

  noteRouted(nowMs: number): void {
    this.routed = true;
    this.shareUntil(nowMs + SHARING_MS);
  }

  hear(source: number, { watermarkMs, idle, routed }: SourceReport, nowMs: number): void {
    this.sources[source] = { watermarkMs, idle };
    this.heardAtMs[source] = nowMs;
    if (routed) this.shareUntil(nowMs + SHARING_MS);
    this.update(nowMs, this.ownIdle);
  }

  /** Lets claims and the sharing itself expire. */
  update(nowMs: number, ownIdle: boolean): void {
    const othersActive = this.sources.some(({ idle }, source) => source !== this.self && !idle);
    if (othersActive) this.claimOwedSinceMs ??= nowMs;
    if (othersActive || !ownIdle) this.activeAtMs = nowMs;
    this.ownIdle = ownIdle;
    this.sharing = nowMs < this.sharingUntilMs;
    this.leastHoldingMs = Infinity;
    this.sources.forEach(({ watermarkMs, idle }, source) => {
      if (source === this.self) return;
      this.greatestMs = Math.max(this.greatestMs, watermarkMs);
      const excused = idle && this.activeAtMs - this.heardAtMs[source] < CLAIM_LIFE_MS;
      if (!excused) this.leastHoldingMs = Math.min(this.leastHoldingMs, watermarkMs);
    });
  }

  /** The watermark that holds whether or not this task's own source is idle. */
  combine(ownMs: number): number {
    return this.sharing ? Math.min(ownMs, this.leastHoldingMs) : ownMs;
  }

  /** The watermark right after an `update`, while it is known whether this task's own source is idle. */
  combineNow(ownMs: number): number {
    if (!this.sharing || !this.ownIdle) return this.combine(ownMs);
    // When all are idle none holds another back. That is no further than events have shown, so a replay can resume.
    return Math.min(this.leastHoldingMs, Math.max(ownMs, this.greatestMs));
  }

  /** The report to send now, if any. `matters` tells whether the others could act on the watermark's move. */
  report(ownMs: number, nowMs: number, matters: (fromMs: number, toMs: number) => boolean): SourceReport | null {
    if (!this.sharing || this.sources.length === 1) return null;
    const [last, own] = [this.sources[this.self], { watermarkMs: ownMs, idle: this.ownIdle }];
    const due = own.idle
      ? nowMs - (this.claimOwedSinceMs ?? nowMs) >= CLAIM_INTERVAL_MS
      : nowMs - this.reportedAtMs >= ACTIVE_INTERVAL_MS;
    if (!due && own.idle === last.idle && !matters(last.watermarkMs, ownMs)) return null;
    const report = { ...own, routed: this.routed };
    this.sources[this.self] = own;
    this.reportedAtMs = nowMs;
    this.claimOwedSinceMs = null;
    this.routed = false;
    return report;
  }

  save(): SharedWatermarkState {
    return { sharing: this.sharing, sources: this.sources };
  }

  private shareUntil(untilMs: number): void {
    if (untilMs > this.sharingUntilMs) this.sharingUntilMs = untilMs;
    this.sharing = true;
  }
}
