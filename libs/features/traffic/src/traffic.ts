import { InputError } from '@tideline/commons';
import { ArrivalQueue } from './arrival-queue';
import { between, type Occurrence, pick, type Random, randomAt, type EventMaker } from './source';

export const FAULTS = ['outOfOrder', 'late', 'tooLate', 'duplicate', 'broken'] as const;
export type Fault = (typeof FAULTS)[number];

/** The windows against which an event is to be late. */
export interface WindowTiming {
  sizeMs: number;
  slideMs: number;
  delayMs: number;
  latenessMs: number;
}

export interface TrafficOptions {
  fromMs: number;
  /** By default the stream never ends. */
  toMs?: number;
  window: WindowTiming;
  /** The share of events, from 0 to 1, that meets each fault. No event meets two. */
  shares?: Partial<Record<Fault, number>>;
}

export interface GeneratedEvent {
  key: string | null;
  json: string;
  /** When it arrives. */
  atMs: number;
  /** The event's own time, which its JSON may hold less precisely. */
  timeMs: number;
  /** Of two equal events the second is the `duplicate`. */
  fault: Fault | null;
}

/** Makes the events of one pipeline. */
export interface EventGenerator<Options extends SourceOptions = SourceOptions> {
  /** Returns the history that `tideline generate` takes its events from. */
  source(options: Options): EventMaker;
  /** Returns the demo's events: from where an earlier run stopped, through recent history, and on without end. */
  demo(window: WindowTiming, nowMs: number, stoppedAtMs: number): Iterable<GeneratedEvent>;
}

export interface SourceOptions {
  seed: number;
  /** Each generator has a default of its own. */
  ratePerSecond?: number;
}

const MARGIN_MS = 10_000;
const MAX_RESEND_MS = 2000;
const MAX_EVENTS_ON_THEIR_WAY = 2_000_000;

/** The arrival that lets an event miss all of its windows, their lateness included. */
const tooLateAfterMs = (window: WindowTiming): number => window.sizeMs + window.delayMs + window.latenessMs + MARGIN_MS;

function travelMs(fault: Fault | null, timeMs: number, window: WindowTiming, random: Random): number {
  switch (fault) {
    case 'outOfOrder':
      return between(random, 0.1, 0.9) * window.delayMs;
    case 'late': {
      const { sizeMs, slideMs, delayMs, latenessMs } = window;
      const firstEndMs = (Math.floor((timeMs - sizeMs) / slideMs) + 1) * slideMs + sizeMs;
      return firstEndMs - timeMs + delayMs + between(random, 0.1, 0.8) * (latenessMs || MARGIN_MS);
    }
    case 'tooLate':
      return tooLateAfterMs(window) + random() * MARGIN_MS;
    case 'duplicate':
      return random() * Math.min(MAX_RESEND_MS, window.delayMs);
    default:
      return 0;
  }
}

function longestTravelMs(source: EventMaker, { window, shares = {} }: TrafficOptions): number {
  if (shares.late || shares.tooLate || source.maxHeldMs) return tooLateAfterMs(window) + MARGIN_MS + source.maxHeldMs;
  return shares.outOfOrder || shares.duplicate ? window.delayMs : 0;
}

function checkEventsOnTheirWay({ ratePerSecond }: EventMaker, { window, shares = {} }: TrafficOptions): void {
  const { outOfOrder = 0, duplicate = 0, late = 0, tooLate = 0 } = shares;
  const meanTravelMs = (outOfOrder + duplicate) * window.delayMs + (late + tooLate) * tooLateAfterMs(window);
  if ((meanTravelMs * ratePerSecond) / 1000 > MAX_EVENTS_ON_THEIR_WAY) {
    throw new InputError('over 2 million delayed events would wait in memory: lower the rate, or their shares');
  }
}

function faultChooser(shares: TrafficOptions['shares'] = {}): (draw: number) => Fault | null {
  let total = 0;
  const limits = FAULTS.map((fault) => (total += shares[fault] ?? 0));
  if (total > 1 + 1e-9) throw new InputError('the shares of faulty events add up to more than 100%');
  return (draw) => (draw < total ? FAULTS[limits.findIndex((limit) => draw < limit)] : null);
}

function brokenJson(source: EventMaker, occurrence: Occurrence, random: Random): string {
  const fields = occurrence.fields();
  if (random() >= 1 / 3) return JSON.stringify(pick(random, source.flaws)(fields));
  const json = JSON.stringify(fields);
  return json.slice(0, Math.floor(between(random, 0.3, 0.9) * json.length));
}

/**
 * The events that arrive in [fromMs, toMs), in order of arrival. Those that set out before `fromMs` are among them,
 * so the shares hold from the first second, and two adjoining stretches are exactly the stretch that spans both.
 */
export function* traffic(source: EventMaker, options: TrafficOptions): Generator<GeneratedEvent> {
  const { fromMs, toMs = Infinity, window } = options;
  const chooseFault = faultChooser(options.shares);
  checkEventsOnTheirWay(source, options);
  const queue = new ArrivalQueue<GeneratedEvent>(fromMs);

  for (const occurrence of source.between(fromMs - longestTravelMs(source, options), toMs)) {
    const { timeMs, key, heldUntilMs } = occurrence;
    yield* queue.takeBefore(timeMs);
    const random = randomAt(occurrence.id, 0);
    const dispatch = (fault: Fault | null, arrivalMs: number): void => {
      const atMs = Math.ceil(arrivalMs);
      if (atMs < fromMs || atMs >= toMs) return;
      const json = fault === 'broken' ? brokenJson(source, occurrence, random) : JSON.stringify(occurrence.fields());
      queue.add({ atMs, key, json, timeMs, fault });
    };
    if (heldUntilMs !== undefined) {
      dispatch('tooLate', heldUntilMs + tooLateAfterMs(window));
      continue;
    }
    const fault = chooseFault(random());
    if (fault === 'duplicate') dispatch(null, timeMs);
    dispatch(fault, timeMs + travelMs(fault, timeMs, window, random));
  }
  yield* queue.takeBefore(toMs);
}
