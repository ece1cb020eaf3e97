import { Agent as HttpAgent, validateHeaderName, validateHeaderValue } from 'node:http';
import { Agent as HttpsAgent } from 'node:https';
import { setTimeout as sleep } from 'node:timers/promises';
import { backoffMs, InputError, messageOf, UnavailableError } from '@tideline/commons';
import { RefusedError } from './errors';
import { type Answer, exchange } from './exchange';

const MAX_RETRIES = 5;
/** A service that asks for a longer wait than this is given up on. */
const MAX_RETRY_AFTER_MS = 300_000;
const QUOTED_ANSWER_LENGTH = 200;

export interface RestClientOptions {
  /** The only origin that the client talks to. */
  url: string;
  headers?: Record<string, string>;
  /** The time limit of each attempt. The default is 30 s. */
  timeoutMs?: number;
  /** The number of retries. `MAX_RETRIES` is both the default and the limit. */
  retries?: number;
  /** The wait before the first retry, by default 200 ms. It doubles with each retry, up to 30 s. */
  firstDelayMs?: number;
  /** The size limit of a response. The default is 16 MiB. */
  maxAnswerBytes?: number;
  onRetry?: (reason: string, delayMs: number) => void;
}

export interface RestCall {
  /** The default is POST for a call with a body, and GET for one without. */
  method?: string;
  /** The path is resolved against the client's URL, and must stay on the same origin. */
  path?: string;
  /** JSON text. */
  body?: string | Buffer;
  headers?: Record<string, string>;
  signal?: AbortSignal;
}

/**
 * Calls one JSON service. A timeout, a broken connection, 408, 425, 429 and 5xx are retried, and end in
 * `UnavailableError`. Any other status but 2xx is a `RefusedError`, a redirect too: it would lead to an address that
 * nobody configured. Messages name the origin alone, since a path or query can hold a secret.
 */
export class RestClient {
  private readonly url: URL;
  private readonly agent: HttpAgent;
  private readonly headers: Record<string, string>;

  constructor(private readonly options: RestClientOptions) {
    if (!/^https?:\/\//i.test(options.url) || !URL.canParse(options.url)) {
      throw new InputError('the URL of a service must be whole, and start with http:// or https://');
    }
    this.url = new URL(options.url);
    this.headers = { accept: 'application/json', 'user-agent': 'tideline', ...checkHeaders(options.headers) };
    // Most servers close an idle connection after 5 s. Closing it sooner keeps a call from racing with that.
    this.agent = new (this.url.protocol === 'https:' ? HttpsAgent : HttpAgent)({ keepAlive: true, timeout: 4000 });
  }

  /** Returns the parsed response, or undefined if it was empty. */
  async json(call: RestCall = {}): Promise<unknown> {
    const text = await this.text(call);
    try {
      return text === '' ? undefined : JSON.parse(text);
    } catch (error) {
      throw new RefusedError(`the answer of ${this.url.origin} is not JSON: ${messageOf(error)}`);
    }
  }

  /** Returns the body of the response, without surrounding white space. */
  async text(call: RestCall = {}): Promise<string> {
    const { retries = MAX_RETRIES, firstDelayMs = 200, onRetry } = this.options;
    const send = this.sender(call);
    for (let attempt = 1; ; attempt++) {
      let reason: string;
      let askedMs = 0;
      try {
        const { status, retryAfter, body } = await send();
        if (status >= 200 && status < 300) return body.toString().trim();
        const quoted = body.toString('utf8', 0, QUOTED_ANSWER_LENGTH).replace(/[\s\p{Cc}]+/gu, ' ');
        reason = `answered ${status} ${quoted}`.trim();
        if (!mayPass(status)) throw new RefusedError(`${this.url.origin} ${reason}`, status);
        askedMs = retryAfterMs(retryAfter);
      } catch (error) {
        if (error instanceof RefusedError || call.signal?.aborted) throw error;
        reason = `failed: ${messageOf(error) || (error as NodeJS.ErrnoException).code}`;
      }
      if (attempt > Math.min(retries, MAX_RETRIES) || askedMs > MAX_RETRY_AFTER_MS) {
        throw new UnavailableError(`${this.url.origin} ${reason} (tries: ${attempt})`);
      }
      const delayMs = askedMs + backoffMs(attempt, { firstDelayMs, maxDelayMs: 30_000 });
      onRetry?.(`${this.url.origin} ${reason}`, delayMs);
      await sleep(delayMs, undefined, { signal: call.signal });
    }
  }

  close(): void {
    this.agent.destroy();
  }

  private sender({ method, path, body, headers, signal }: RestCall): () => Promise<Answer> {
    const url = path === undefined ? this.url : new URL(path, this.url);
    if (url.origin !== this.url.origin) throw new InputError(`a call must stay at ${this.url.origin}`);
    const { timeoutMs = 30_000, maxAnswerBytes = 16 * 1024 * 1024 } = this.options;
    const request = {
      url,
      method: method ?? (body === undefined ? 'GET' : 'POST'),
      headers: {
        ...(body === undefined ? {} : { 'content-type': 'application/json' }),
        ...this.headers,
        ...checkHeaders(headers),
      },
    };
    return () => exchange({ ...request, body, agent: this.agent, timeoutMs, maxAnswerBytes, signal });
  }
}

function mayPass(status: number): boolean {
  return [408, 425, 429].includes(status) || (status >= 500 && status !== 501 && status !== 505);
}

/** The header holds seconds or a date. */
function retryAfterMs(header = ''): number {
  const ms = /^\d+(\.\d+)?$/.test(header) ? Number(header) * 1000 : Date.parse(header) - Date.now();
  return ms > 0 ? ms : 0;
}

function checkHeaders(headers: Record<string, string> = {}): Record<string, string> {
  const entries = Object.entries(headers).map(([name, value]) => {
    try {
      validateHeaderName(name);
      validateHeaderValue(name, value);
    } catch {
      throw new InputError(`the header ${JSON.stringify(name)} holds a character that HTTP does not allow`);
    }
    return [name.toLowerCase(), value];
  });
  return Object.fromEntries(entries);
}
