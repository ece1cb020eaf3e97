import { randomUUID } from 'node:crypto';
import { InputError } from '@tideline/commons';
import { RestClient } from '@tideline/rest-client';
import { z } from 'zod';
import { type EventSink, type OutgoingEvent, toNdjson } from './sink';

export interface HttpSinkOptions {
  /** The ingestion API, such as `http://127.0.0.1:8081`. */
  url: string;
  pipeline: string;
  apiKey?: string;
  /** There are five retries, by default over about 12 s, plus what `Retry-After` asks for. */
  retry?: { firstDelayMs?: number; signal?: AbortSignal; onRetry?: (reason: string, delayMs: number) => void };
  /** The `errors` of an answer that rejected some of `events`. */
  onRejected?: (errors: unknown[], events: readonly OutgoingEvent[]) => void;
}

const receiptSchema = z.object({
  accepted: z.number(),
  rejected: z.number(),
  errors: z.array(z.unknown()).default([]),
});

/** Posts each batch to the events route. Its retries share an `Idempotency-Key`, so a lost answer doubles nothing. */
export function httpSink({ url, pipeline, apiKey, retry, onRejected }: HttpSinkOptions): EventSink {
  const client = new RestClient({
    url: `${url.replace(/\/$/, '')}/v1/pipelines/${encodeURIComponent(pipeline)}/events`,
    headers: { 'content-type': 'application/x-ndjson', ...(apiKey && { authorization: `Bearer ${apiKey}` }) },
    timeoutMs: 60_000,
    firstDelayMs: retry?.firstDelayMs ?? 500,
    onRetry: retry?.onRetry,
  });
  const totals = { accepted: 0, rejected: 0 };
  return {
    totals,
    async send(events) {
      const headers = { 'idempotency-key': randomUUID() };
      const answer = await client.json({ body: toNdjson(events), headers, signal: retry?.signal });
      const receipt = receiptSchema.safeParse(answer).data;
      if (!receipt) throw new InputError(`${new URL(url).origin} does not answer as the ingestion API does`);
      totals.accepted += receipt.accepted;
      totals.rejected += receipt.rejected;
      if (receipt.rejected > 0) onRejected?.(receipt.errors, events);
    },
  };
}
