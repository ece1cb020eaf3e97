import { BEFORE_TIME_MS, gcd } from '../shapes/grid';
import type { WindowingSpec } from '../spec';

/** Outliers under 1% of a span of 1,000 events are at most nine, so the tenth witness is no outlier. */
const WITNESSES = 10;
const SPAN_EVENTS = 1000;
const MAX_STEP_MS = 1000;

export interface ClockState {
  trustedMs: number;
  events: number;
  liveEvents: number;
  aheadMs: number[];
  aheadAt: number[];
}

/**
 * How far time has come on one input partition, told so that a wrong clock cannot move it. A time is trusted once ten
 * of the last 1,000 events have reached it. The maximum would let one bad event make all others late.
 *
 * That rule would hold a slow stream ten events back, so there is a second: once ten events in a row have arrived
 * within `delay` of their own time, the log's clock vouches for each further one that does.
 *
 * The watermark moves in steps of at most a second that meet every window's edges, so most events need one comparison.
 */
export class EventClock {
  private readonly state: ClockState;
  private readonly delayMs: number;
  private readonly stepMs: number;

  constructor(spec: Pick<WindowingSpec, 'sizeMs' | 'slideMs' | 'delayMs' | 'latenessMs'>, state?: ClockState) {
    this.delayMs = spec.delayMs;
    this.stepMs = [spec.sizeMs, spec.slideMs, spec.latenessMs].reduce(gcd, MAX_STEP_MS);
    this.state = state ?? { trustedMs: BEFORE_TIME_MS, events: 0, liveEvents: 0, aheadMs: [], aheadAt: [] };
  }

  get watermarkMs(): number {
    return Math.max(BEFORE_TIME_MS, this.state.trustedMs - this.delayMs);
  }

  /** Answers whether the watermark moved. */
  observe(timeMs: number, arrivalMs: number): boolean {
    const { state } = this;
    state.events++;
    state.liveEvents = Math.abs(arrivalMs - timeMs) <= this.delayMs ? state.liveEvents + 1 : 0;
    return timeMs >= state.trustedMs + this.stepMs && this.advance(timeMs, arrivalMs);
  }

  save(): ClockState {
    return this.state;
  }

  private advance(timeMs: number, arrivalMs: number): boolean {
    const { state } = this;
    const before = state.trustedMs;
    if (state.liveEvents >= WITNESSES) state.trustedMs = Math.max(before, this.stepAt(Math.min(timeMs, arrivalMs)));
    if (this.stepAt(timeMs) > state.trustedMs) this.witness(this.stepAt(timeMs));
    return state.trustedMs > before;
  }

  private stepAt(timeMs: number): number {
    return Math.floor((timeMs - this.delayMs) / this.stepMs) * this.stepMs + this.delayMs;
  }

  private witness(timeMs: number): void {
    const { state } = this;
    const { aheadMs, aheadAt } = state;
    let kept = 0;
    let earliestMs = timeMs;
    for (let i = 0; i < aheadMs.length; i++) {
      if (aheadMs[i] <= state.trustedMs || aheadAt[i] <= state.events - SPAN_EVENTS) continue;
      if (aheadMs[i] < earliestMs) earliestMs = aheadMs[i];
      aheadMs[kept] = aheadMs[i];
      aheadAt[kept++] = aheadAt[i];
    }
    aheadMs[kept] = timeMs;
    aheadAt[kept++] = state.events;
    // Places that are no longer used are blanked, not cut: changing an array's length is slow.
    for (let i = kept; i < aheadMs.length; i++) aheadMs[i] = BEFORE_TIME_MS;
    if (kept === WITNESSES) state.trustedMs = earliestMs;
  }
}
