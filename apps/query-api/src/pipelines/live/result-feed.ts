import type { ServerResponse } from 'node:http';
import { type Logger, messageOf, shareThread } from '@tideline/commons';
import type { Log, RecordCursor } from '@tideline/messaging';

/** A subscriber that falls this far behind is cut off. Browsers connect again by themselves. */
const MAX_UNSENT_BYTES = 8 * 1024 * 1024;
/** Keeps proxies from closing a quiet stream. */
const HEARTBEAT_MS = 15_000;
/** Results go out in pieces of about this size, so that many subscribers do not hold the thread for long. */
const PIECE_BYTES = 64 * 1024;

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
      for await (const { records } of this.log.tail(this.topic, { from: 'end', signal })) {
        while (!signal.aborted && this.forward(records)) await shareThread();
      }
    } catch (error) {
      if (!signal.aborted) this.logger.warn(`the live feed of ${this.topic} ended: ${messageOf(error)}`);
    }
    if (!signal.aborted) this.end();
  }

  /** Sends one piece, and returns whether the cursor may have more. */
  private forward(records: RecordCursor): boolean {
    const texts = new Map<string | undefined, string>([...this.subscribers].map(({ key }) => [key, '']));
    let size = 0;
    while (size < PIECE_BYTES && records.next()) {
      const { bytes, keyStart, keyEnd, valueStart, valueEnd } = records;
      size += valueEnd - valueStart;
      const key = keyStart < 0 ? '' : bytes.toString('utf8', keyStart, keyEnd);
      for (const wanted of [undefined, key]) {
        const text = texts.get(wanted);
        if (text === undefined || valueStart < 0) continue;
        // A line break in a record would start another field of the event.
        texts.set(wanted, `${text}data: ${bytes.toString('utf8', valueStart, valueEnd).replace(/[\r\n]/g, ' ')}\n\n`);
      }
    }
    for (const { response, key } of this.subscribers) send(response, texts.get(key) ?? '');
    return size >= PIECE_BYTES;
  }
}

function send(response: ServerResponse, text: string): void {
  if (response.writableLength > MAX_UNSENT_BYTES) response.destroy();
  else if (text !== '') response.write(text);
}
