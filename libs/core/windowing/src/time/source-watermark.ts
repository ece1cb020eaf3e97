import { BEFORE_TIME_MS, type WindowGrid } from '../shapes/grid';
import { gridOf } from '../shapes/window-shapes';
import type { WindowingSpec } from '../spec';
import { type ClockState, EventClock, WITNESSES } from './event-clock';
import { LIVE_WITHIN_MS, RECENT_EVENTS, RecentEvents, type RecentState } from './recent-events';
import { MINOR_SHARE, type SourcePhase, type SourceSample, type Survey } from './survey';

/** What a survey shows is acted on only after this long, since some events and reports may still be on their way. */
const SETTLE_MS = 2000;
/** The clock stays this far behind the present: a reader takes about as long to notice that its fetch hangs. */
const CLOCK_SLACK_MS = 4000;
/** Each move of the watermark costs a commit. Between windows' ends the clock moves it only in these steps. */
const CLOCK_STEP_MS = 5000;
const RESTING_CLOCK_STEP_MS = 30_000;
/** The witnesses come from this many events until the source's share of the pipeline's last 1,000 is known. */
const FIRST_SPAN_EVENTS = 40;

type Mode = 'live' | 'replay';

export interface SourceWatermarkState {
  mode: Mode | null;
  transitMs: number;
  followedMs: number;
  clockMs: number;
  hasBeenLive: boolean;
  recent: RecentState;
}

export interface SourceFacts {
  nowMs: number;
  /** Whether every record that the source has is read. */
  caughtUp: boolean;
  /** Whether it has also had no record for five seconds. */
  idle: boolean;
}

/**
 * The watermark of one input partition: the greatest of three times, less `delay`.
 *
 * 1. The time that ten of its own recent events have reached.
 * 2. In a live pipeline, once it has caught up: the present, less the time that events usually take to arrive.
 * 3. In a replay, once it is idle: the time that ten recent events of the whole pipeline have reached.
 *
 * A watermark decides only when a window is published and by whom, never its figures. That is why a clock may move it.
 */
export class SourceWatermark {
  private readonly state: Omit<SourceWatermarkState, 'recent'>;
  private readonly clock: EventClock;
  private readonly recent: RecentEvents;
  private readonly grid: WindowGrid;
  private survey: Survey | null = null;
  private share = 1;
  private verdictSinceMs = 0;
  /** The times that the pipeline has reached lately, oldest first, and when each was learnt. */
  private readonly reached: { timeMs: number; learntAtMs: number }[] = [];

  /** A source that is `restless` keeps the clock's short steps when no window is open, for rules that watch silence. */
  constructor(
    private readonly spec: WindowingSpec,
    private readonly options: { partitions: number; restless: boolean },
    saved: { clock?: ClockState; source?: SourceWatermarkState },
  ) {
    const [followedMs, clockMs] = [BEFORE_TIME_MS, BEFORE_TIME_MS];
    this.state = saved.source ?? { mode: null, transitMs: 0, followedMs, clockMs, hasBeenLive: false };
    this.clock = new EventClock(spec, saved.clock);
    this.clock.spanEvents = options.partitions === 1 ? RECENT_EVENTS : FIRST_SPAN_EVENTS;
    this.recent = new RecentEvents(saved.source?.recent);
    this.grid = gridOf(spec);
  }

  get watermarkMs(): number {
    const { followedMs, clockMs } = this.state;
    return Math.max(BEFORE_TIME_MS, Math.max(this.clock.trustedMs, followedMs, clockMs) - this.spec.delayMs);
  }

  get isLive(): boolean {
    return this.state.mode === 'live';
  }

  /** In a pipeline that is or has been live: a time before the live events, which no right clock showed since. */
  get liveFromMs(): number | null {
    const { firstLiveMs } = this.recent;
    return firstLiveMs !== null && (this.state.hasBeenLive || this.survey?.live) ? firstLiveMs - LIVE_WITHIN_MS : null;
  }

  /** No right clock has shown a later time than this. It moves in whole minutes on a live stream. */
  get latestEventMs(): number {
    const liveMs = (Math.ceil(this.recent.lastLiveArrivalMs / LIVE_WITHIN_MS) + 1) * LIVE_WITHIN_MS;
    return Math.max(this.clock.trustedMs, this.state.followedMs, liveMs);
  }

  /** Takes the time of every readable event, filtered or not. Returns whether the watermark may have moved. */
  observe(timeMs: number, arrivalMs: number): boolean {
    this.recent.add(timeMs, arrivalMs);
    return this.clock.count(timeMs) && this.witness(timeMs, arrivalMs);
  }

  sample(phase: SourcePhase): SourceSample {
    return { ...this.recent.sample(), phase, trustedMs: this.clock.trustedMs };
  }

  /** Takes a survey of the whole pipeline, in which this is the source numbered `self`. */
  learn(survey: Survey, self: number, nowMs: number): void {
    const hasEvents = survey.lastArrivalMs > BEFORE_TIME_MS || survey.trustedMs > BEFORE_TIME_MS;
    if (!hasEvents) return;
    if (survey.live !== this.survey?.live) this.verdictSinceMs = nowMs;
    this.survey = survey;
    this.share = survey.shares[self];
    this.clock.spanEvents = Math.max(WITNESSES, Math.floor(this.share * RECENT_EVENTS));
    if (survey.live) {
      this.state.transitMs = survey.transitMs;
      this.reached.length = 0;
    } else if (survey.trustedMs !== this.reached.at(-1)?.timeMs) {
      this.reached.push({ timeMs: survey.trustedMs, learntAtMs: nowMs });
    }
  }

  /** Lets the clock or the other sources move the watermark. */
  advance({ nowMs, caughtUp, idle }: SourceFacts): void {
    const { state, survey, reached } = this;
    if (survey !== null && nowMs - this.verdictSinceMs >= SETTLE_MS) state.mode = survey.live ? 'live' : 'replay';
    while (reached.length > 1 && nowMs - reached[1].learntAtMs >= SETTLE_MS) reached.shift();
    state.hasBeenLive ||= state.mode === 'live';
    if (!caughtUp) return;
    if (state.mode === 'live') return this.followClock(nowMs);
    const follows = idle || (this.share < MINOR_SHARE && !this.recent.isEmpty);
    if (follows && reached.length > 0 && nowMs - reached[0].learntAtMs >= SETTLE_MS) {
      state.followedMs = Math.max(state.followedMs, Math.min(...reached.map(({ timeMs }) => timeMs)));
    }
  }

  save(): { clock: ClockState; source: SourceWatermarkState } {
    return { clock: this.clock.save(), source: { ...this.state, recent: this.recent.save() } };
  }

  /** Unless the pipeline is known to be a replay, no event is a witness for a time that has not come yet. */
  private witness(timeMs: number, arrivalMs: number): boolean {
    const { mode, transitMs } = this.state;
    if (mode === 'replay') return this.clock.witness(timeMs);
    return timeMs <= arrivalMs + LIVE_WITHIN_MS && this.clock.witness(Math.min(timeMs, arrivalMs - transitMs));
  }

  private followClock(nowMs: number): void {
    const { state, grid, spec } = this;
    const timeMs = nowMs - CLOCK_SLACK_MS - state.transitMs;
    const fromMs = this.watermarkMs;
    const stepMs = timeMs - spec.delayMs - fromMs;
    const allClosedMs = (this.survey?.lastArrivalMs ?? nowMs) + LIVE_WITHIN_MS + grid.sizeMs + spec.latenessMs;
    const rests = fromMs > allClosedMs && !this.options.restless;
    const completes = grid.firstEnd(fromMs) <= fromMs + stepMs;
    if (rests ? stepMs >= RESTING_CLOCK_STEP_MS : stepMs >= CLOCK_STEP_MS || completes) state.clockMs = timeMs;
  }
}
