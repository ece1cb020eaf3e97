import type { ServerResponse } from 'node:http';
import { type Logger, messageOf } from '@tideline/commons';
import type { Log, RecordCursor } from '@tideline/messaging';

/** A subscriber that falls this far behind is cut off. Browsers connect again by themselves. */
const MAX_UNSENT_BYTES = 8 * 1024 * 1024;
/** Keeps proxies from closing a quiet stream. */
const HEARTBEAT_MS = 15_000;

interface Subscriber {
  response: ServerResponse;
  /** The key whose results it gets, or undefined if it gets those of every key. */
  key: string | undefined;
}

/** One reader of a results topic, shared by its subscribers. It runs while there are any. */
export class ResultFeed {
  private readonly subscribers = new Set<Subscriber>();
  private reading: AbortController | null = null;

  constructor(
    private readonly log: Log,
    private readonly topic: string,
    private readonly logger: Logger,
  ) {}

  get size(): number {
    return this.subscribers.size;
  }

  add(response: ServerResponse, key: string | undefined): void {
    const subscriber = { response, key };
    const heartbeat = setInterval(() => send(response, ':\n\n'), HEARTBEAT_MS);
    this.subscribers.add(subscriber);
    response.once('close', () => {
      clearInterval(heartbeat);
      this.subscribers.delete(subscriber);
      if (this.subscribers.size === 0) this.end();
    });
    if (this.reading === null) void this.read((this.reading = new AbortController()).signal);
  }

  end(): void {
    this.reading?.abort();
    this.reading = null;
    for (const { response } of this.subscribers) response.destroy();
    this.subscribers.clear();
  }

  private async read(signal: AbortSignal): Promise<void> {
    try {
      for await (const { records } of this.log.tail(this.topic, { from: 'end', signal })) this.forward(records);
    } catch (error) {
      if (!signal.aborted) this.logger.warn(`the live feed of ${this.topic} ended: ${messageOf(error)}`);
    }
    if (!signal.aborted) this.end();
  }

  private forward(records: RecordCursor): void {
    const texts = new Map<string | undefined, string>([...this.subscribers].map(({ key }) => [key, '']));
    while (records.next()) {
      const { bytes, keyStart, keyEnd, valueStart, valueEnd } = records;
      const key = keyStart < 0 ? '' : bytes.toString('utf8', keyStart, keyEnd);
      for (const wanted of [undefined, key]) {
        const text = texts.get(wanted);
        if (text === undefined || valueStart < 0) continue;
        // A line break in a record would start another field of the event.
        texts.set(wanted, `${text}data: ${bytes.toString('utf8', valueStart, valueEnd).replace(/[\r\n]/g, ' ')}\n\n`);
      }
    }
    for (const { response, key } of this.subscribers) send(response, texts.get(key) ?? '');
  }
}

function send(response: ServerResponse, text: string): void {
  if (response.writableLength > MAX_UNSENT_BYTES) response.destroy();
  else if (text !== '') response.write(text);
}
