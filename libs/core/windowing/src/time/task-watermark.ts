import type { WindowingSpec } from '../spec';
import type { ClockState } from './event-clock';
import { SharedWatermark, type SharedWatermarkState } from './shared-watermark';
import { SourceWatermark, type SourceWatermarkState } from './source-watermark';
import { type SourcePhase, type SourceSample, surveyOf } from './survey';

const QUIET_AFTER_MS = 1000;
export const IDLE_AFTER_MS = 5000;
/** Each report goes to every other task, so with many partitions they are sent less often. */
const MIN_REPORT_INTERVAL_MS = 1000;
const REPORT_INTERVAL_PER_PARTITION_MS = 25;
/** While a live stream flows, a new sample seldom changes anything. */
const LIVE_REPORT_INTERVAL_MS = 10_000;

/** What a task tells the others about its own input partition. */
export interface SourceReport {
  watermarkMs: number;
  /** Whether it routed an event since its last report. */
  routed: boolean;
  /** Whether it has just opened. Samples are not stored, so it needs the others to send theirs again. */
  asks: boolean;
  /** Null in a report of release 0.1.0. */
  sample: SourceSample | null;
}

export interface TaskWatermarkState {
  clock?: ClockState;
  source?: SourceWatermarkState;
  shared?: SharedWatermarkState;
}

export interface TaskWatermarkOptions {
  spec: WindowingSpec;
  partition: number;
  partitions: number;
  keyed: boolean;
  /** Whether something acts on the watermark even when no window is open. */
  restless: boolean;
}

/** One task's watermark, from its own source and from the reports that the tasks of a pipeline send each other. */
export class TaskWatermark {
  readonly source: SourceWatermark;
  private readonly shared: SharedWatermark;
  private readonly samples: (SourceSample | null)[];
  private readonly intervalMs: number;
  private phase: SourcePhase = 'lagging';
  private recordAtMs: number;
  private routed = false;
  private surveyIsStale = true;
  private surveyedAtMs = 0;
  /** What the last report said, or null before the first. */
  private reported: { atMs: number; phase: SourcePhase; isEmpty: boolean; sharing: boolean } | null = null;
  private hasUnreportedRecords = false;
  private isAsked = false;

  constructor(
    private readonly options: TaskWatermarkOptions,
    nowMs: number,
    saved: TaskWatermarkState,
  ) {
    const { spec, partition, partitions } = options;
    this.source = new SourceWatermark(spec, options, saved);
    this.shared = new SharedWatermark(partition, partitions, nowMs, saved.shared);
    if (!options.keyed) this.shared.shareAlways();
    this.samples = new Array<SourceSample | null>(partitions).fill(null);
    this.intervalMs = Math.max(MIN_REPORT_INTERVAL_MS, partitions * REPORT_INTERVAL_PER_PARTITION_MS);
    this.recordAtMs = nowMs;
  }

  get watermarkMs(): number {
    return this.shared.combine(this.source.watermarkMs);
  }

  /** The task is about to read records of its own source. */
  noteRecords(nowMs: number): void {
    this.recordAtMs = nowMs;
    this.surveyIsStale = this.hasUnreportedRecords = true;
  }

  noteRouted(direction: 'out' | 'in', nowMs: number): void {
    if (direction === 'out') this.routed = true;
    this.shared.noteRouted(nowMs);
  }

  hear(source: number, { watermarkMs, routed, asks, sample }: SourceReport, nowMs: number): void {
    if (source >= this.samples.length) return;
    this.shared.noteReport(source, watermarkMs);
    if (routed) this.shared.noteRouted(nowMs);
    this.samples[source] = sample;
    this.isAsked ||= asks;
    this.surveyIsStale = true;
  }

  /** `caughtUp` says whether the task has read all of its own source, and all that other tasks have sent it. */
  tick(nowMs: number, caughtUp: { source: boolean; routed: boolean }): void {
    const silentMs = nowMs - this.recordAtMs;
    const phase = !caughtUp.source ? 'lagging' : silentMs < QUIET_AFTER_MS ? 'active' : 'quiet';
    this.surveyIsStale ||= phase !== this.phase;
    this.phase = phase;
    this.shared.expire(nowMs);
    if (this.surveyIsStale && nowMs - this.surveyedAtMs >= this.intervalMs / 2) this.survey(nowMs);
    // Unread routed records may hold old events. While tasks share, the senders' watermarks already wait for those.
    const mayMove = caughtUp.source && (caughtUp.routed || this.shared.sharing);
    this.source.advance({ nowMs, caughtUp: mayMove, idle: silentMs >= IDLE_AFTER_MS });
  }

  /** Returns the report to send now, if any. `matters` says whether a move of the watermark ends or closes a window. */
  report(nowMs: number, matters: (fromMs: number, toMs: number) => boolean): SourceReport | null {
    if (this.samples.length === 1) return null;
    const { shared, phase } = this;
    const { watermarkMs } = this.source;
    const isWaitedFor = shared.sharing && watermarkMs > shared.reportedMs && this.othersWait(watermarkMs, matters);
    if (!isWaitedFor && !this.sampleIsDue(nowMs)) return null;
    const sample = this.source.sample(phase);
    const report = { watermarkMs, routed: this.routed, asks: this.reported === null, sample };
    this.reported = { atMs: nowMs, phase, isEmpty: sample.arrivals.length === 0, sharing: shared.sharing };
    this.routed = this.isAsked = this.hasUnreportedRecords = false;
    shared.noteReport(this.options.partition, watermarkMs);
    return report;
  }

  save(): Required<TaskWatermarkState> {
    return { ...this.source.save(), shared: this.shared.save() };
  }

  private othersWait(watermarkMs: number, matters: (fromMs: number, toMs: number) => boolean): boolean {
    const { reportedMs } = this.shared;
    return matters(reportedMs, watermarkMs) || (this.options.restless && watermarkMs - reportedMs >= IDLE_AFTER_MS);
  }

  private sampleIsDue(nowMs: number): boolean {
    const { reported, phase, hasUnreportedRecords } = this;
    if (reported === null || (hasUnreportedRecords && reported.isEmpty)) return true;
    if (this.routed && !reported.sharing) return true;
    const sinceMs = nowMs - reported.atMs;
    if (sinceMs < this.intervalMs) return false;
    if (this.isAsked || (phase === 'quiet' && (hasUnreportedRecords || reported.phase !== 'quiet'))) return true;
    return (
      hasUnreportedRecords && (!this.source.isLive || reported.phase === 'quiet' || sinceMs >= LIVE_REPORT_INTERVAL_MS)
    );
  }

  /** A survey needs word from every source. One that has read nothing yet, and may have records, has said nothing. */
  private survey(nowMs: number): void {
    const { partition } = this.options;
    this.samples[partition] = this.source.sample(this.phase);
    const samples = this.samples.filter((sample) => sample !== null);
    const isSilent = ({ phase, arrivals }: SourceSample): boolean => phase === 'lagging' && arrivals.length === 0;
    this.surveyIsStale = false;
    if (samples.length < this.samples.length || samples.some(isSilent)) return;
    this.surveyedAtMs = nowMs;
    this.source.learn(surveyOf(samples), partition, nowMs);
  }
}
