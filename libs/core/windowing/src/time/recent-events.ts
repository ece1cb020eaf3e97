import { BEFORE_TIME_MS } from '../shapes/grid';
import { WITNESSES } from './event-clock';

/** A pipeline is judged by this many of its last events. */
export const RECENT_EVENTS = 1000;
/** An event is live if it arrived within this much of its own time. */
export const LIVE_WITHIN_MS = 60_000;
/** Partitions get their shares of one request at slightly different moments, so arrivals this close count as one. */
export const SIMULTANEOUS_MS = 5000;

const BUCKET_MS = 1000;
const MAX_BUCKETS = 24;
const UNMERGED_BUCKETS = SIMULTANEOUS_MS / BUCKET_MS + 1;
/** The rings are indexed by the count of events, which starts again at this power of two. */
const RING_EVENTS = 1024;
const RING_TIMES = 16;
const TRANSIT_SAMPLES = 31;

/** What one partition knows of its last events. */
export interface RecentSample {
  /** For each bucket of arrivals, oldest first: when it began, and how many events it has. */
  arrivals: number[];
  /** A ring of one bit for each event, set if the event was live. `nextBit` is the place of the next. */
  liveBits: number[];
  nextBit: number;
  /** The times of the last ten events, newest first. */
  timesMs: number[];
  /** The median time that live events took to arrive. */
  transitMs: number;
}

export interface RecentState extends RecentSample {
  transitsMs: number[];
  firstLiveMs: number | null;
  lastLiveArrivalMs: number;
}

/** Records when a partition's last events arrived and how old they were, in a few hundred bytes. */
export class RecentEvents {
  /** The time of the first live event. */
  firstLiveMs: number | null;
  lastLiveArrivalMs: number;
  private readonly arrivals: number[];
  private readonly liveBits = new Int32Array(RING_EVENTS / 32);
  private readonly timesMs = new Float64Array(RING_TIMES).fill(NaN);
  private readonly transitsMs: number[];
  private next: number;
  private bucketEndMs = BEFORE_TIME_MS;
  private untilSample = 1;

  constructor(state?: RecentState) {
    this.firstLiveMs = state?.firstLiveMs ?? null;
    this.lastLiveArrivalMs = state?.lastLiveArrivalMs ?? BEFORE_TIME_MS;
    this.arrivals = state?.arrivals ?? [];
    this.transitsMs = state?.transitsMs ?? [];
    this.next = state?.nextBit ?? 0;
    this.liveBits.set(state?.liveBits ?? []);
    state?.timesMs.forEach((timeMs, age) => (this.timesMs[(this.next - 1 - age) & (RING_TIMES - 1)] = timeMs));
  }

  get isEmpty(): boolean {
    return this.arrivals.length === 0;
  }

  /** This runs for every event, so it makes no object. */
  add(timeMs: number, arrivalMs: number): void {
    const at = this.next;
    this.next = (at + 1) & (RING_EVENTS - 1);
    this.timesMs[at & (RING_TIMES - 1)] = timeMs;
    if (arrivalMs >= this.bucketEndMs) this.openBucket(arrivalMs);
    this.arrivals[this.arrivals.length - 1]++;
    const transitMs = arrivalMs - timeMs;
    if (transitMs > LIVE_WITHIN_MS || transitMs < -LIVE_WITHIN_MS) {
      this.liveBits[at >> 5] &= ~(1 << at);
      return;
    }
    this.liveBits[at >> 5] |= 1 << at;
    this.lastLiveArrivalMs = arrivalMs;
    if (--this.untilSample === 0) this.sampleTransit(timeMs, transitMs);
  }

  sample(): RecentSample {
    const timesMs = Array.from(
      { length: WITNESSES },
      (_, age) => this.timesMs[(this.next - 1 - age) & (RING_TIMES - 1)],
    );
    return {
      arrivals: this.arrivals,
      liveBits: [...this.liveBits],
      nextBit: this.next,
      timesMs: timesMs.filter((timeMs) => !Number.isNaN(timeMs)),
      transitMs: this.transitsMs.toSorted((a, b) => a - b)[this.transitsMs.length >> 1] ?? 0,
    };
  }

  save(): RecentState {
    const { transitsMs, firstLiveMs, lastLiveArrivalMs } = this;
    return { ...this.sample(), transitsMs, firstLiveMs, lastLiveArrivalMs };
  }

  /** Samples every live event at first, and then one in about thirty. */
  private sampleTransit(timeMs: number, transitMs: number): void {
    this.firstLiveMs ??= timeMs;
    const isFull = this.transitsMs.push(transitMs) > TRANSIT_SAMPLES;
    if (isFull) this.transitsMs.shift();
    // The stride varies, so that it does not meet the same one of several devices that take turns.
    this.untilSample = isFull ? 1 + (Math.imul(this.next ^ timeMs, 0x9e3779b1) >>> 26) : 1;
  }

  private openBucket(arrivalMs: number): void {
    const { arrivals } = this;
    this.bucketEndMs = arrivalMs + BUCKET_MS;
    if (arrivals.length >= MAX_BUCKETS * 2) this.makeRoom();
    arrivals.push(arrivalMs, 0);
  }

  /** Drops the oldest bucket if the others hold enough events, or else merges the two smallest old neighbours. */
  private makeRoom(): void {
    const { arrivals } = this;
    let [others, smallest] = [0, 1];
    for (let at = 3; at < arrivals.length; at += 2) {
      others += arrivals[at];
      const isOld = at + 2 < arrivals.length - UNMERGED_BUCKETS * 2;
      if (isOld && arrivals[at] + arrivals[at + 2] < arrivals[smallest] + arrivals[smallest + 2]) smallest = at;
    }
    if (others >= RECENT_EVENTS) return void arrivals.splice(0, 2);
    arrivals[smallest + 2] += arrivals[smallest];
    arrivals.splice(smallest - 1, 2);
  }
}

/** How many of a sample's last `events` were live. */
export function liveAmong({ liveBits, nextBit }: RecentSample, events: number): number {
  let live = 0;
  for (let age = 1; age <= events; age++) {
    const at = (nextBit - age) & (RING_EVENTS - 1);
    live += (liveBits[at >> 5] >>> at) & 1;
  }
  return live;
}
