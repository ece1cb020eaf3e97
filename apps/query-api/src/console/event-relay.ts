import { type IncomingHttpHeaders, type IncomingMessage, request as httpRequest } from 'node:http';
import { request as httpsRequest } from 'node:https';
import { finished } from 'node:stream';
import { Inject, Injectable } from '@nestjs/common';
import { InputError, UnavailableError } from '@tideline/commons';
import { findPipeline } from '@tideline/pipelines';
import { HttpProblem, PLATFORM, type Platform, type RequestBody } from '@tideline/service';

export const MAX_RELAYS = 8;
/** This is above the ingestion API's own limit, so that users see that API's refusal, which says what to do. */
export const MAX_RELAYED_BYTES = 40_000_000;
const MAX_ANSWER_BYTES = 1_000_000;
const MAX_SILENCE_MS = 60_000;

/** The ingestion API checks the caller's own key again: the relay has no rights of its own. */
const REQUEST_HEADERS = ['authorization', 'content-type', 'content-length', 'content-encoding', 'idempotency-key'];
const ANSWER_HEADERS = ['content-type', 'retry-after', 'www-authenticate'];

export interface RelayedAnswer {
  status: number;
  headers: IncomingHttpHeaders;
  body: Buffer;
}

/** Streams a body to the ingestion API, holding no more of it than the sockets do. */
@Injectable()
export class EventRelay {
  private underWay = 0;

  constructor(@Inject(PLATFORM) private readonly platform: Pick<Platform, 'env' | 'pipelines'>) {}

  async pass(pipeline: string, search: string, body: RequestBody): Promise<RelayedAnswer> {
    this.underWay++;
    try {
      if (this.underWay > MAX_RELAYS)
        throw new UnavailableError(`this replica is passing on ${MAX_RELAYS} bodies already`);
      return await forward(this.urlFor(pipeline, search), body);
    } finally {
      this.underWay--;
      // What is left is dropped as it comes: a client that is still writing would otherwise miss the answer.
      body.stream.unpipe().resume();
    }
  }

  private urlFor(pipeline: string, search: string): URL {
    const { env, pipelines } = this.platform;
    // Only a declared name goes into the path, so a caller cannot steer the request to another route.
    const { name } = findPipeline(pipelines, pipeline);
    const base = env.TIDELINE_INGESTION_URL?.replace(/\/$/, '');
    if (!base) throw new HttpProblem(501, 'set TIDELINE_INGESTION_URL for the query API to pass events on');
    return Object.assign(new URL(`${base}/v1/pipelines/${name}/events`), { search });
  }
}

async function forward(url: URL, { stream, headers }: RequestBody): Promise<RelayedAnswer> {
  const options = {
    method: 'POST',
    // A connection of its own, kept alive so that an early refusal is not cut off while the body is still being written.
    agent: false,
    headers: { ...pick(headers, REQUEST_HEADERS), connection: 'keep-alive' },
    timeout: MAX_SILENCE_MS,
  };
  const upstream = (url.protocol === 'https:' ? httpsRequest : httpRequest)(url, options);
  return new Promise<RelayedAnswer>((resolve, reject) => {
    const unavailable = (error: NodeJS.ErrnoException): void =>
      reject(new UnavailableError(`the ingestion API does not answer (${error.code ?? error.message})`));
    upstream.on('error', unavailable);
    upstream.on('timeout', () => reject(new HttpProblem(504, `nothing moved for ${MAX_SILENCE_MS / 1000} s`)));
    upstream.on('response', (response) => void readAnswer(response).then(resolve, unavailable));

    let sentBytes = 0;
    stream.pipe(upstream);
    stream.on('data', (chunk: Buffer) => {
      sentBytes += chunk.length;
      if (sentBytes > MAX_RELAYED_BYTES) reject(new HttpProblem(413, 'the body is too large; send it in parts'));
    });
    // The request upstream is then cut and not ended, so half a body is never taken for the whole.
    finished(stream, (error) => error && reject(new InputError('the body was cut short')));
  }).finally(() => upstream.destroy());
}

async function readAnswer(response: IncomingMessage): Promise<RelayedAnswer> {
  const chunks: Buffer[] = [];
  let sizeBytes = 0;
  for await (const chunk of response as AsyncIterable<Buffer>) {
    if ((sizeBytes += chunk.length) > MAX_ANSWER_BYTES) throw new Error('its answer is too large');
    chunks.push(chunk);
  }
  const headers = pick(response.headers, ANSWER_HEADERS);
  return { status: response.statusCode ?? 502, headers, body: Buffer.concat(chunks) };
}

function pick(headers: IncomingHttpHeaders, names: readonly string[]): IncomingHttpHeaders {
  return Object.fromEntries(Object.entries(headers).filter(([name]) => names.includes(name)));
}
