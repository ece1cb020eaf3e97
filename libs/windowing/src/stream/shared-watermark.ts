import { BEFORE_TIME_MS } from '../grid';

/** Tasks go on sharing watermarks for this long after the last event that one of them had to route. */
const SHARING_MS = 300_000;
/** An idle source repeats its claim this often while another is active, since it may have got records meanwhile. */
const CLAIM_INTERVAL_MS = 1000;
const CLAIM_LIFE_MS = 3000;
const ACTIVE_INTERVAL_MS = 30_000;

/** What a task tells the others about its own input partition. */
export interface SourceReport {
  watermarkMs: number;
  /** No lag, and no records for five seconds. */
  idle: boolean;
  /** Whether it routed an event since its last report. */
  routed: boolean;
}

export interface SharedWatermarkState {
  sharing: boolean;
  /** The last report of each source, this task's own included. */
  sources: Omit<SourceReport, 'routed'>[];
}

/**
 * The watermark of a task whose keys may arrive on any partition: the least of its sources', leaving out the idle
 * ones. A source that has said nothing holds it back, so a slow reader makes nothing late. While every event is on
 * its key's partition, tasks share nothing and each has its own watermark.
 */
export class SharedWatermark {
  private readonly sources: SharedWatermarkState['sources'];
  private readonly heardAtMs: number[];
  private sharingUntilMs: number;
  private routed = false;
  private reportedAtMs = 0;
  private othersActiveSinceMs: number | null = null;
  /** Of the other sources, as of the last `update`. */
  private leastActiveMs = Infinity;
  private greatestMs = BEFORE_TIME_MS;
  private sharing = false;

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
    this.update(nowMs);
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
    this.update(nowMs);
  }

  /** Lets claims and the sharing itself expire. */
  update(nowMs: number): void {
    this.sharing = nowMs < this.sharingUntilMs;
    this.leastActiveMs = Infinity;
    let anyActive = false;
    this.sources.forEach(({ watermarkMs, idle }, source) => {
      if (source === this.self) return;
      this.greatestMs = Math.max(this.greatestMs, watermarkMs);
      anyActive ||= !idle;
      const excused = idle && nowMs - this.heardAtMs[source] < CLAIM_LIFE_MS;
      if (!excused) this.leastActiveMs = Math.min(this.leastActiveMs, watermarkMs);
    });
    this.othersActiveSinceMs = anyActive ? (this.othersActiveSinceMs ?? nowMs) : null;
  }

  combine(ownMs: number, ownIdle: boolean): number {
    if (!this.sharing) return ownMs;
    if (!ownIdle) return Math.min(ownMs, this.leastActiveMs);
    // When all are idle none holds another back. That is no further than events have shown, so a replay can resume.
    return this.othersActiveSinceMs === null ? Math.max(ownMs, this.greatestMs) : this.leastActiveMs;
  }

  /** The report to send now, if any. `matters` tells whether the others could act on the watermark's move. */
  report(
    own: Omit<SourceReport, 'routed'>,
    nowMs: number,
    matters: (fromMs: number, toMs: number) => boolean,
  ): SourceReport | null {
    if (!this.sharing || this.sources.length === 1) return null;
    const last = this.sources[this.self];
    const due = own.idle
      ? this.othersActiveSinceMs !== null &&
        nowMs - Math.max(this.reportedAtMs, this.othersActiveSinceMs) >= CLAIM_INTERVAL_MS
      : nowMs - this.reportedAtMs >= ACTIVE_INTERVAL_MS;
    if (!due && own.idle === last.idle && !matters(last.watermarkMs, own.watermarkMs)) return null;
    const report = { ...own, routed: this.routed };
    this.sources[this.self] = own;
    this.reportedAtMs = nowMs;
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
