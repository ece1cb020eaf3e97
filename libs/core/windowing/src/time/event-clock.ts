import { BEFORE_TIME_MS, gcd } from '../shapes/grid';
import type { WindowingSpec } from '../spec';

/** Wrong clocks that are under 1% of 1,000 events are at most nine, so one of ten witnesses is right. */
export const WITNESSES = 10;
const MAX_STEP_MS = 1000;
const STRAY_MS = 3_600_000;

export interface ClockState {
  trustedMs: number;
  events: number;
  /** The times of the witnesses that are beyond `trustedMs`, and the number of the event that each was. */
  aheadMs: number[];
  aheadAt: number[];
}

/**
 * How far the events of one input partition show time to have come. A time is trusted once ten recent events have
 * reached it. The maximum would let one bad event make all others late.
 *
 * It moves in steps of at most a second that meet every window's edges, so most events need only one comparison.
 */
export class EventClock {
  /** How many of the partition's last events may be witnesses. */
  spanEvents = WITNESSES;
  private readonly state: ClockState;
  private readonly delayMs: number;
  private readonly stepMs: number;

  constructor(spec: Pick<WindowingSpec, 'sizeMs' | 'slideMs' | 'delayMs' | 'latenessMs'>, state?: ClockState) {
    this.delayMs = spec.delayMs;
    this.stepMs = [spec.sizeMs, spec.slideMs, spec.latenessMs].reduce(gcd, MAX_STEP_MS);
    const { trustedMs = BEFORE_TIME_MS, events = 0, aheadMs = [], aheadAt = [] } = state ?? {};
    this.state = { trustedMs, events, aheadMs, aheadAt };
  }

  get trustedMs(): number {
    return this.state.trustedMs;
  }

  /** Counts an event, and returns whether it is far enough ahead to be worth passing to `witness`. */
  count(timeMs: number): boolean {
    this.state.events++;
    return timeMs >= this.state.trustedMs + this.stepMs;
  }

  /** Takes the last event as a witness for this time. Returns whether the trusted time moved. */
  witness(eventMs: number): boolean {
    const { state } = this;
    const { aheadMs, aheadAt } = state;
    const timeMs = Math.floor((eventMs - this.delayMs) / this.stepMs) * this.stepMs + this.delayMs;
    if (timeMs <= state.trustedMs) return false;
    let kept = 0;
    let earliestMs = timeMs;
    for (let i = 0; i < aheadMs.length; i++) {
      if (aheadMs[i] <= state.trustedMs || aheadAt[i] <= state.events - this.spanEvents) continue;
      if (aheadMs[i] < earliestMs) earliestMs = aheadMs[i];
      aheadMs[kept] = aheadMs[i];
      aheadAt[kept++] = aheadAt[i];
    }
    aheadMs[kept] = timeMs;
    aheadAt[kept++] = state.events;
    // Places that are no longer used are blanked, not cut: changing an array's length is slow.
    for (let i = kept; i < aheadMs.length; i++) aheadMs[i] = BEFORE_TIME_MS;
    if (kept < WITNESSES) return false;
    if (state.trustedMs === BEFORE_TIME_MS && this.dropsStray(earliestMs)) return false;
    state.trustedMs = earliestMs;
    return true;
  }

  save(): ClockState {
    return this.state;
  }

  /**
   * The first trusted time is the earliest of the first ten, which could be a clock far in the past. That completes no
   * window, but would be shown as the watermark. So a witness that is much earlier than the other nine is dropped.
   */
  private dropsStray(earliestMs: number): boolean {
    const { aheadMs } = this.state;
    const sorted = aheadMs.toSorted((a, b) => a - b);
    const isStray = sorted[1] - earliestMs > Math.max(STRAY_MS, (sorted[WITNESSES - 1] - sorted[1]) * WITNESSES);
    if (isStray) aheadMs[aheadMs.indexOf(earliestMs)] = BEFORE_TIME_MS;
    return isStray;
  }
}
