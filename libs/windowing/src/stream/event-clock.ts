import { BEFORE_TIME_MS } from '../grid';

/** Outliers under 1% of a span of 1,000 events are at most nine, so the tenth witness is no outlier. */
const WITNESSES = 10;
const SPAN_EVENTS = 1000;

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
 */
export class EventClock {
  private readonly state: ClockState;

  constructor(
    private readonly delayMs: number,
    state?: ClockState,
  ) {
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
    if (timeMs <= state.trustedMs) return false;
    const before = state.trustedMs;
    if (state.liveEvents >= WITNESSES) state.trustedMs = Math.max(before, Math.min(timeMs, arrivalMs));
    if (timeMs > state.trustedMs) this.witness(timeMs);
    return state.trustedMs > before;
  }

  save(): ClockState {
    return this.state;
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
