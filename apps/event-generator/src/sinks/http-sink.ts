import { randomUUID } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import { InputError, messageOf, retry, type RetryPolicy, UnavailableError } from '@tideline/commons';
import { z } from 'zod';
import { type EventSink, type OutgoingEvent, toNdjson } from './sink';

export interface HttpSinkOptions {
  /** The ingestion API, such as `http://127.0.0.1:8081`. */
  url: string;
  pipeline: string;
  apiKey?: string;
  /** By default 12 attempts, over about half a minute. */
  retry?: Partial<RetryPolicy>;
  /** The `errors` of an answer that rejected some of `events`. */
  onRejected?: (errors: unknown[], events: readonly OutgoingEvent[]) => void;
}

const RETRY: RetryPolicy = { attempts: 12, firstDelayMs: 200, maxDelayMs: 5000 };
const REQUEST_TIMEOUT_MS = 60_000;
const MAX_RETRY_AFTER_MS = 30_000;

const receiptSchema = z.object({
  accepted: z.number(),
  rejected: z.number(),
  errors: z.array(z.unknown()).default([]),
});
const problemSchema = z.object({ detail: z.string() });

function parseAnswer<T>(schema: z.ZodType<T>, text: string): T | undefined {
  try {
    return schema.parse(JSON.parse(text));
  } catch {
    return undefined;
  }
}

function eventsUrl({ url, pipeline }: HttpSinkOptions): string {
  if (!/^https?:\/\//.test(url) || !URL.canParse(url)) {
    throw new InputError(`expected the ingestion API's address, such as http://127.0.0.1:8081, not "${url}"`);
  }
  return `${url.replace(/\/$/, '')}/v1/pipelines/${encodeURIComponent(pipeline)}/events`;
}

/** Posts each batch to the events route. Its retries share an `Idempotency-Key`, so a lost answer doubles nothing. */
export function httpSink(options: HttpSinkOptions): EventSink {
  const url = eventsUrl(options);
  const totals = { accepted: 0, rejected: 0 };

  async function exchange(body: string, idempotencyKey: string): Promise<[Response, string]> {
    const headers = {
      'content-type': 'application/x-ndjson',
      'idempotency-key': idempotencyKey,
      ...(options.apiKey && { authorization: `Bearer ${options.apiKey}` }),
    };
    try {
      const signal = AbortSignal.timeout(REQUEST_TIMEOUT_MS);
      const response = await fetch(url, { method: 'POST', headers, body, signal, redirect: 'manual' });
      return [response, await response.text()];
    } catch (error) {
      throw new UnavailableError(`cannot reach ${url}: ${messageOf((error as Error).cause ?? error)}`);
    }
  }

  async function post(body: string, idempotencyKey: string): Promise<z.output<typeof receiptSchema>> {
    const [{ status, headers }, text] = await exchange(body, idempotencyKey);
    const receipt = parseAnswer(receiptSchema, text);
    if (receipt) return receipt;
    const message = `${url} answered ${status}: ${parseAnswer(problemSchema, text)?.detail ?? text.slice(0, 200)}`;
    if (status !== 408 && status !== 429 && status < 500) throw new InputError(message);
    const retryAfterMs = Math.min(MAX_RETRY_AFTER_MS, Number(headers.get('retry-after')) * 1000 || 0);
    await sleep(retryAfterMs, undefined, { signal: options.retry?.signal });
    throw new UnavailableError(message);
  }

  return {
    totals,
    async send(events) {
      const [body, idempotencyKey] = [toNdjson(events), randomUUID()];
      const receipt = await retry(() => post(body, idempotencyKey), { ...RETRY, ...options.retry });
      totals.accepted += receipt.accepted;
      totals.rejected += receipt.rejected;
      if (receipt.rejected > 0) options.onRejected?.(receipt.errors, events);
    },
  };
}
