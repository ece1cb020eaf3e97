import type { Writable } from 'node:stream';
import type { Log } from '@tideline/messaging';

export interface OutgoingEvent {
  key: string | null;
  /** The event as JSON, on one line. */
  json: string;
}

export interface EventSink<Event extends OutgoingEvent = OutgoingEvent> {
  /** Resolves once the destination holds the events. One call at a time keeps their order. */
  send(events: readonly Event[]): Promise<void>;
  /** Only the ingestion API checks events, so only it rejects any. */
  readonly totals: { accepted: number; rejected: number };
}

export const toNdjson = (events: readonly OutgoingEvent[]): string => events.map(({ json }) => `${json}\n`).join('');

function acceptingAll(write: (events: readonly OutgoingEvent[]) => Promise<void>): EventSink {
  const totals = { accepted: 0, rejected: 0 };
  return {
    totals,
    async send(events) {
      await write(events);
      totals.accepted += events.length;
    },
  };
}

/** Writes JSON lines. */
export function streamSink(stream: Writable): EventSink {
  return acceptingAll(
    (events) =>
      new Promise((resolve, reject) => stream.write(toNdjson(events), (error) => (error ? reject(error) : resolve()))),
  );
}

/** Appends to a topic, as a tenant's own producer would. */
export function logSink(log: Pick<Log, 'append'>, topic: string): EventSink {
  return acceptingAll((events) =>
    log.append(
      topic,
      events.map(({ key, json }) => ({ key, value: json })),
    ),
  );
}
