import { once } from 'node:events';
import { createServer, type IncomingMessage, request, type ServerResponse } from 'node:http';
import type { AddressInfo } from 'node:net';
import { text } from 'node:stream/consumers';
import { silentLogger } from '@tideline/commons';
import { parseConfig } from '@tideline/config';
import { compilePipelines } from '@tideline/pipelines';
import { loadApi, type Platform } from '@tideline/service';
import { eventually, freePort } from '@tideline/testing';
import { consoleFeature } from '.';
import { MAX_RELAYED_BYTES, MAX_RELAYS } from './event-relay';

const config = parseConfig({});
const env: NodeJS.ProcessEnv = {};
let handle: (incoming: IncomingMessage, response: ServerResponse) => unknown;
const ingestion = createServer((incoming, response) => void handle(incoming, response));
let app: Awaited<ReturnType<typeof loadApi>>;
let url: string;

beforeAll(async () => {
  await once(ingestion.listen(0, '127.0.0.1'), 'listening');
  app = await loadApi(consoleFeature, {
    config,
    env,
    logger: silentLogger,
    pipelines: compilePipelines(config),
  } as Platform);
  await app.listen(0, '127.0.0.1');
  url = `${await app.getUrl()}/v1/pipelines/cpu/events`;
});
beforeEach(() => void (env.TIDELINE_INGESTION_URL = `http://127.0.0.1:${(ingestion.address() as AddressInfo).port}/`));
afterAll(async () => {
  ingestion.close().closeAllConnections();
  app.getHttpServer().closeAllConnections();
  await app.close();
});

/** A request whose body has begun and not ended. */
function begin(): ReturnType<typeof request> {
  const outgoing = request(url, { method: 'POST', headers: { 'content-type': 'text/csv' } }).on(
    'error',
    () => undefined,
  );
  outgoing.write('a,b\n');
  return outgoing;
}

it("passes on the body, the query and the caller's key, and no other header", async () => {
  handle = async (incoming, response) => {
    const { authorization, cookie = null } = incoming.headers;
    const seen = { url: incoming.url, authorization, cookie, body: await text(incoming) };
    response.writeHead(429, { 'retry-after': '7', 'set-cookie': 'a=b' }).end(JSON.stringify(seen));
  };
  const headers = { authorization: 'Bearer k', cookie: 'c=d' };
  const answer = await fetch(`${url}?set=a%3Db&set=c%3D%23`, { method: 'POST', headers, body: 'ü' });
  expect([answer.status, answer.headers.get('retry-after'), answer.headers.get('set-cookie')]).toEqual([
    429,
    '7',
    null,
  ]);
  const path = '/v1/pipelines/cpu/events?set=a%3Db&set=c%3D%23';
  expect(await answer.json()).toEqual({ url: path, authorization: 'Bearer k', cookie: null, body: 'ü' });
});

it('cannot be steered to another route', async () => {
  handle = (_, response) => response.end();
  expect((await fetch(url.replace('cpu', '..%2F..%2Fdemo'), { method: 'POST', body: '{}' })).status).toBe(404);
});

it('delivers a refusal that comes before the end of a large body', async () => {
  handle = (incoming, response) => incoming.resume() && response.writeHead(413).end('too large');
  const answer = await fetch(url, { method: 'POST', body: Buffer.alloc(20_000_000) });
  expect([answer.status, await answer.text()]).toEqual([413, 'too large']);
});

it('bounds a body', async () => {
  handle = (incoming) => incoming.resume();
  expect((await fetch(url, { method: 'POST', body: Buffer.alloc(MAX_RELAYED_BYTES + 1) })).status).toBe(413);
});

it('streams a bounded number of bodies, and never ends one that was cut short', async () => {
  const arrived: IncomingMessage[] = [];
  handle = (incoming) => arrived.push(incoming.resume());
  const open = Array.from({ length: MAX_RELAYS }, begin);
  await eventually(() => arrived.length === MAX_RELAYS);
  expect((await fetch(url, { method: 'POST', body: '{}' })).status).toBe(503);
  for (const outgoing of open) outgoing.destroy();
  await eventually(() => arrived.every(({ destroyed }) => destroyed));
  expect(arrived.filter(({ complete }) => complete)).toEqual([]);
  handle = (_, response) => response.writeHead(202).end();
  expect((await fetch(url, { method: 'POST', body: '{}' })).status).toBe(202);
});

it('says when the ingestion API is down, or not named', async () => {
  const problem = async (): Promise<unknown> => (await fetch(url, { method: 'POST', body: '{}' })).json();
  env.TIDELINE_INGESTION_URL = `http://127.0.0.1:${await freePort()}`;
  expect(await problem()).toMatchObject({ status: 503, detail: expect.stringContaining('ECONNREFUSED') });
  delete env.TIDELINE_INGESTION_URL;
  expect(await problem()).toMatchObject({ status: 501, detail: expect.stringContaining('TIDELINE_INGESTION_URL') });
});
