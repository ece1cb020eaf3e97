import { createServer, type IncomingHttpHeaders } from 'node:http';
import { text } from 'node:stream/consumers';
import { type LocalService, serveOnLoopback } from '@tideline/testing';
import { httpSink } from './http-sink';

const events = ['{"a":1}', '{"a'].map((json) => ({ key: null, json }));
const receipt = JSON.stringify({ accepted: 1, rejected: 1, errors: [{ index: 1 }] });
let server: LocalService;

async function serve(answers: [number, string][]) {
  const requests: { url?: string; headers: IncomingHttpHeaders; body: string }[] = [];
  server = await serveOnLoopback(
    createServer(async (request, response) => {
      const [status, body] = answers[requests.length];
      requests.push({ url: request.url, headers: request.headers, body: await text(request) });
      response.writeHead(status).end(body);
    }),
  );
  return requests;
}

afterEach(() => server.stop());

describe('httpSink', () => {
  it('repeats a batch under one idempotency key, and gives the next batch another', async () => {
    const requests = await serve([
      [503, ''],
      [202, receipt],
      [202, receipt],
    ]);
    const sink = httpSink({ url: `${server.url}/`, pipeline: 'cpu', apiKey: 'k', retry: { firstDelayMs: 1 } });
    await sink.send(events);
    await sink.send(events);
    const [first, repeat, next] = requests.map(({ headers }) => headers['idempotency-key']);
    expect(repeat).toBe(first);
    expect(next).not.toBe(first);
    expect(requests[0]).toMatchObject({
      url: '/v1/pipelines/cpu/events',
      headers: { authorization: 'Bearer k', 'content-type': 'application/x-ndjson' },
      body: '{"a":1}\n{"a\n',
    });
    expect(sink.totals).toEqual({ accepted: 2, rejected: 2 });
  });

  it.each([
    [404, '{"detail":"no such pipeline"}', 'no such pipeline'],
    [200, '{}', 'does not answer as the ingestion API does'],
  ])('fails at once on %i %s', async (status, body, message) => {
    await serve([[status, body]]);
    await expect(httpSink({ url: server.url, pipeline: 'cpu' }).send(events)).rejects.toThrow(message);
  });
});
