import { type Agent, type IncomingMessage, request as httpRequest } from 'node:http';
import { request as httpsRequest } from 'node:https';
import { RefusedError } from './errors';

export interface Exchange {
  url: URL;
  method: string;
  headers: Record<string, string>;
  body?: string | Buffer;
  agent: Agent;
  timeoutMs: number;
  maxAnswerBytes: number;
  signal?: AbortSignal;
}

export interface Answer {
  status: number;
  retryAfter?: string;
  body: Buffer;
}

/**
 * Sends one request and reads the whole response. The timeout covers both, so it also ends a response that trickles
 * in.
 */
export function exchange({ url, body, timeoutMs, maxAnswerBytes, ...options }: Exchange): Promise<Answer> {
  let timer: NodeJS.Timeout;
  return new Promise<Answer>((resolve, reject) => {
    const fail = (error: Error): void => {
      reject(error);
      request.destroy();
    };
    const collect = (response: IncomingMessage): void => {
      const chunks: Buffer[] = [];
      let sizeBytes = 0;
      response.on('error', fail).on('data', (chunk: Buffer) => {
        sizeBytes += chunk.length;
        if (sizeBytes <= maxAnswerBytes) chunks.push(chunk);
        else fail(new RefusedError(`the answer of ${url.origin} is larger than ${maxAnswerBytes} bytes`));
      });
      response.on('end', () => {
        const retryAfter = response.headers['retry-after'];
        resolve({ status: response.statusCode ?? 0, retryAfter, body: Buffer.concat(chunks) });
      });
    };
    const request = (url.protocol === 'https:' ? httpsRequest : httpRequest)(url, options, collect);
    timer = setTimeout(() => fail(new Error(`no answer within ${timeoutMs} ms`)), timeoutMs);
    request.on('error', fail).end(body);
  }).finally(() => clearTimeout(timer));
}
