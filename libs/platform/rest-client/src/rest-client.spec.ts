import { once } from 'node:events';
import { createServer, type RequestListener, type Server } from 'node:http';
import type { AddressInfo } from 'node:net';
import { text } from 'node:stream/consumers';
import { InputError, UnavailableError } from '@tideline/commons';
import { RefusedError } from './errors';
import { RestClient, type RestClientOptions } from './rest-client';

describe('RestClient', () => {
  let server: Server;
  let client: RestClient;
  let calls: number;
  let delaysMs: number[];

  /** Each handler serves one call, and the last one serves all further calls. */
  async function serve(handlers: RequestListener[], options: Partial<RestClientOptions> = {}): Promise<void> {
    [calls, delaysMs] = [0, []];
    server = createServer((request, response) => handlers[Math.min(calls++, handlers.length - 1)](request, response));
    await once(server.listen(0, '127.0.0.1'), 'listening');
    const url = `http://127.0.0.1:${(server.address() as AddressInfo).port}/hook?token=secret`;
    client = new RestClient({ url, firstDelayMs: 2, onRetry: (_, delayMs) => delaysMs.push(delayMs), ...options });
  }
  const answer =
    (status: number, body = '', headers = {}): RequestListener =>
    (_, response) =>
      response.writeHead(status, headers).end(body);

  afterEach(() => {
    client.close();
    server.close().closeAllConnections();
  });

  it('posts JSON with its headers', async () => {
    const echo: RequestListener = async (request, response) =>
      response.end(JSON.stringify([request.method, request.url, request.headers['x-key'], await text(request)]));
    await serve([echo], { headers: { 'X-Key': 'k' } });
    expect(await client.json({ body: '["é"]' })).toEqual(['POST', '/hook?token=secret', 'k', '["é"]']);
  });

  it('retries five times with growing waits, and keeps the path out of its message', async () => {
    await serve([answer(503, 'busy')], { retries: 99 });
    const error = await client.json().catch((error: Error) => error);
    expect(error).toBeInstanceOf(UnavailableError);
    expect(String(error)).toMatch(/:\d+ answered 503 busy \(tries: 6\)$/);
    expect(calls).toBe(6);
    expect(delaysMs).toEqual(delaysMs.toSorted((a, b) => a - b));
  });

  it('gets past a cut connection and an answer that stalls halfway', async () => {
    const cut: RequestListener = (request) => request.socket.destroy();
    await serve([cut, (_, response) => response.write('[1'), answer(200, '[1]')], { timeoutMs: 1000 });
    expect(await client.json()).toEqual([1]);
  });

  it('waits as long as Retry-After asks, unless that is too long', async () => {
    const tomorrow = new Date(Date.now() + 86_400_000).toUTCString();
    await serve([answer(429, '', { 'retry-after': '1' }), answer(429, '', { 'retry-after': tomorrow })]);
    await expect(client.json()).rejects.toThrow('tries: 2');
    expect(delaysMs[0]).toBeGreaterThanOrEqual(1000);
  });

  it.each([
    ['a refusal', answer(422, 'no')],
    ['a redirect', answer(307, '', { location: '/elsewhere' })],
    ['an answer that is not JSON', answer(200, '<html>')],
    ['an answer that is too large', answer(200, `"${'x'.repeat(2000)}"`)],
  ])('does not retry %s', async (_, handler) => {
    await serve([handler], { maxAnswerBytes: 1000 });
    await expect(client.json()).rejects.toThrow(RefusedError);
    expect(calls).toBe(1);
  });

  it('reads an empty answer as nothing', async () => {
    await serve([answer(204)]);
    expect(await client.json()).toBeUndefined();
  });

  it('refuses another origin and a broken header before it calls', async () => {
    await serve([answer(200)]);
    const sameServerByTls = `https://127.0.0.1:${(server.address() as AddressInfo).port}/`;
    await expect(client.json({ path: sameServerByTls })).rejects.toThrow(InputError);
    await expect(client.json({ headers: { a: 'two\nlines' } })).rejects.toThrow(InputError);
    expect(calls).toBe(0);
  });
});
