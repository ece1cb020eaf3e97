import { setTimeout as sleep } from 'node:timers/promises';
import type { EventSink, OutgoingEvent } from './sink';

export interface TimedEvent extends OutgoingEvent {
  /** When it is due, on the stream's own clock. One that is already due, or NaN, goes at once. */
  atMs: number;
}

export interface PumpOptions {
  /** Stream time for each unit of real time. By default there is no waiting. */
  speed?: number;
  /** The stream time that is now. By default the first event's. */
  originMs?: number;
  /** The longest real wait for one event. After it the stream's clock jumps to that event. */
  maxWaitMs?: number;
  /** Stops taking events. Those already taken are still sent. */
  signal?: AbortSignal;
  onSent?: (count: number) => void;
}

const BATCH_EVENTS = 5000;
const BATCH_CHARACTERS = 500_000;
const LINGER_MS = 250;
const NAP_MS = 1000;

/** Holds at most two batches: one that is being sent, and one that is filling. */
class Batches<Event extends TimedEvent> {
  private events: Event[] = [];
  private characters = 0;
  private sending?: Promise<void>;
  failure?: { error: unknown };

  constructor(private readonly send: (events: Event[]) => Promise<void>) {}

  /** True when the batch is full. */
  add(event: Event): boolean {
    this.characters += event.json.length;
    return this.events.push(event) >= BATCH_EVENTS || this.characters >= BATCH_CHARACTERS;
  }

  sendIfIdle(): void {
    if (this.sending || this.failure || this.events.length === 0) return;
    this.sending = this.send(this.events)
      .catch((error: unknown) => void (this.failure = { error }))
      .finally(() => (this.sending = undefined));
    this.events = [];
    this.characters = 0;
  }

  async sendNext(): Promise<void> {
    await this.sending;
    this.sendIfIdle();
  }

  async drain(): Promise<void> {
    await this.sendNext();
    await this.sending;
  }
}

/** Sends events in order and in batches, each no sooner than it is due. Reading overlaps sending. */
export async function pump<Event extends TimedEvent>(
  events: Iterable<Event> | AsyncIterable<Event>,
  sink: Pick<EventSink<Event>, 'send'>,
  { speed = Infinity, originMs = NaN, maxWaitMs = Infinity, signal, onSent }: PumpOptions = {},
): Promise<void> {
  const batches = new Batches<Event>(async (batch) => {
    await sink.send(batch);
    onSent?.(batch.length);
  });
  const stopped = (): boolean => signal?.aborted === true || batches.failure !== undefined;
  let startedMs = Date.now();

  async function waitUntilDue(atMs: number): Promise<void> {
    if (Number.isNaN(originMs)) [originMs, startedMs] = [atMs, Date.now()];
    const waitMs = (): number => startedMs + (atMs - originMs) / speed - Date.now();
    if (waitMs() > maxWaitMs) startedMs -= waitMs() - maxWaitMs;
    while (waitMs() > 0 && !stopped()) {
      await sleep(Math.max(0, Math.min(waitMs(), NAP_MS)), undefined, { signal }).catch(() => {});
    }
  }

  const linger = setInterval(() => batches.sendIfIdle(), LINGER_MS);
  try {
    for await (const event of events) {
      if (speed !== Infinity) await waitUntilDue(event.atMs);
      if (stopped()) break;
      if (!batches.add(event)) continue;
      await batches.sendNext();
      // A sink that never waits, such as a file, would otherwise starve signals and timers.
      await new Promise(setImmediate);
    }
  } finally {
    clearInterval(linger);
    await batches.drain();
  }
  if (batches.failure) throw batches.failure.error;
}
