import { gzipSync } from 'node:zlib';
import { Controller, Get, Module, Post } from '@nestjs/common';
import type { NestFastifyApplication } from '@nestjs/platform-fastify';
import { AccessError, InputError, NotFoundError, silentLogger, UnavailableError } from '@tideline/commons';
import { parseConfig } from '@tideline/config';
import pino from 'pino';
import { z } from 'zod';
import { PublicRoute } from '../access/scopes';
import { combineFeatures } from '../features';
import type { Platform } from '../service';
import { Answers } from './answers';
import { type RequestBody, StreamBody, ValidBody, ValidParams, ValidQuery } from './inputs';
import { list, listQuery, listSchema } from './lists';
import { loadApi } from './load-api';

const pageQuery = z.object(listQuery(z.int().min(0), 2));
const LETTERS = ['a', 'b', 'c', 'd', 'e'];
const ERRORS: Record<string, Error> = {
  input: new InputError('bad input'),
  missing: new NotFoundError('no such thing'),
  down: new UnavailableError('Cassandra is down'),
  denied: new AccessError('Kafka refused the password'),
  bug: new TypeError('an internal detail'),
};

@Controller()
class SampleController {
  @Get('letters')
  @Answers('Lists letters.', listSchema(z.string()))
  letters(@ValidQuery(pageQuery) { limit, cursor = 0 }: z.output<typeof pageQuery>) {
    return list(LETTERS.slice(cursor, cursor + limit), cursor + limit < LETTERS.length ? cursor + limit : null);
  }

  @Get('keys/:key')
  key(@ValidParams(z.object({ key: z.string() })) { key }: { key: string }) {
    if (key in ERRORS) throw ERRORS[key];
    return { key };
  }

  @Post('json')
  @Answers('Echoes.')
  json(@ValidBody(z.object({ n: z.number() }), 100) body: unknown) {
    return body;
  }

  @Post('stream')
  @Answers('Counts bytes.', z.object({ bytes: z.int() }), { status: 202 })
  async stream(@StreamBody('text/csv') { stream, mediaType }: RequestBody) {
    return { bytes: Buffer.concat(await stream.toArray()).length, mediaType };
  }

  @Get('page')
  @PublicRoute()
  page() {
    return {};
  }
}

@Module({ controllers: [SampleController] })
class SampleModule {}

const apps: NestFastifyApplication[] = [];
afterAll(() => Promise.all(apps.map((app) => app.close())));

async function open(env: NodeJS.ProcessEnv = {}, config = {}, logger = silentLogger) {
  const feature = combineFeatures(combineFeatures({ module: () => ({ module: SampleModule }) }));
  const app = await loadApi(feature, { config: parseConfig(config), env, logger } as Platform);
  apps.push(app);
  return app.init();
}

describe('an API', () => {
  let app: NestFastifyApplication;
  beforeAll(async () => (app = await open()));
  const post = (url: string, payload: string | Buffer, headers = {}) =>
    app.inject({ method: 'POST', url, payload, headers });

  it.each([
    ['/keys/input', 400, 'bad input'],
    ['/keys/missing', 404, 'no such thing'],
    ['/keys/down', 503, 'Cassandra is down'],
    ['/keys/denied', 503, 'Kafka refused the password'],
    ['/keys/bug', 500, 'something went wrong'],
    ['/nowhere', 404, '/nowhere'],
    ['/keys/%zz', 400, 'not a valid url'],
    ['/letters?limit=1001', 400, 'limit: '],
    ['/letters?limit=1&limit=2', 400, 'limit: '],
    ['/letters?cursor=nonsense', 400, 'cursor: this is not a nextCursor'],
    [`/letters?cursor=${list([], 'another list').nextCursor}`, 400, 'cursor: this is not a nextCursor'],
  ])('answers %s with a problem document', async (url, status, detail) => {
    const response = await app.inject(url);
    expect(response.statusCode).toBe(status);
    expect(response.headers['content-type']).toContain('application/problem+json');
    expect(response.headers['retry-after']).toBe(status === 503 ? '1' : undefined);
    expect(response.json()).toMatchObject({ status, detail: expect.stringContaining(detail) });
  });

  it('pages through a list', async () => {
    const pages = [];
    for (let query = ''; ;) {
      const { items, nextCursor } = (await app.inject(`/letters${query}`)).json();
      pages.push(items);
      if (nextCursor === null) break;
      query = `?cursor=${nextCursor}`;
    }
    expect(pages).toEqual([['a', 'b'], ['c', 'd'], ['e']]);
  });

  it('takes a key of 1,024 bytes in the path', async () => {
    const key = '/é%'.repeat(256);
    expect((await app.inject(`/keys/${encodeURIComponent(key)}`)).json()).toEqual({ key });
  });

  it.each(['application/json', 'application/x-www-form-urlencoded', 'text/plain', undefined])(
    'reads bodies sent as %s',
    async (type) => {
      const headers = type ? { 'content-type': type } : {};
      expect((await post('/json', '{"n":1}', headers)).json()).toEqual({ n: 1 });
      const streamed = await post('/stream', 'x'.repeat(3_000_000), headers);
      expect([streamed.statusCode, streamed.json()]).toEqual([202, { bytes: 3_000_000, mediaType: type ?? '' }]);
    },
  );

  it('unpacks and bounds a JSON body', async () => {
    const gzip = { 'content-encoding': 'gzip' };
    const large = `{"n":1${' '.repeat(100)}}`;
    const responses = await Promise.all([
      post('/json', gzipSync('{"n":1}'), gzip),
      post('/json', large),
      post('/json', gzipSync(large), gzip),
      post('/json', '{"n":1}', gzip),
      post('/json', '{"n":1}', { 'content-encoding': 'br' }),
      post('/json', '{"n":'),
      post('/json', '{"n":"1"}'),
      post('/json', ''),
    ]);
    expect(responses.map(({ statusCode }) => statusCode)).toEqual([200, 413, 413, 400, 415, 400, 400, 400]);
  });

  it('describes its routes from their schemas', async () => {
    const { paths } = (await app.inject('/openapi.json')).json();
    expect(Object.keys(paths)).toEqual(['/letters', '/keys/{key}', '/json', '/stream']);
    expect(paths['/letters'].get.parameters).toMatchObject([
      { name: 'limit', in: 'query', required: false, schema: { maximum: 1000, default: 2 } },
      { name: 'cursor', in: 'query', required: false, schema: { type: 'string' } },
    ]);
    expect(paths['/keys/{key}'].get.parameters).toMatchObject([{ name: 'key', in: 'path', required: true }]);
    expect(paths['/json'].post.requestBody.content['application/json'].schema.required).toEqual(['n']);
    expect(paths['/stream'].post.responses[202].content['application/json'].schema.required).toEqual(['bytes']);
  });

  it.each([
    [{ host: 'localhost:8080' }, 200],
    [{ host: '[::1]:8080', origin: 'http://[::1]:8080' }, 200],
    [{ host: 'query-api:8080' }, 200],
    [{ host: 'localhost:8080', 'sec-fetch-site': 'cross-site', 'sec-fetch-dest': 'document' }, 200],
    [{ host: 'rebound.example:8080' }, 403],
    [{ host: 'localhost:8080', origin: 'https://other.example' }, 403],
    [{ host: 'localhost:8080', origin: 'null' }, 403],
    [{ host: 'localhost:8080', 'sec-fetch-site': 'cross-site', 'sec-fetch-dest': 'script' }, 403],
  ])('without keys, answers %j with %i', async (headers, status) => {
    expect((await app.inject({ url: '/letters', headers })).statusCode).toBe(status);
  });
});

describe('an API with keys', () => {
  const [read, oldRead, write, admin] = ['read', 'old', 'write', 'admin'].map((name) => name.padEnd(20, '-'));
  const env = { TIDELINE_READ_KEYS: `${read}, ${oldRead}`, TIDELINE_WRITE_KEYS: write, TIDELINE_ADMIN_KEYS: admin };
  const bearer = (key?: string) => (key ? { authorization: `Bearer ${key}` } : {});

  it.each([
    [undefined, [401, 401, 200]],
    [`${admin}x`, [401, 401, 200]],
    [read, [200, 403, 200]],
    [oldRead, [200, 403, 200]],
    [write, [403, 202, 200]],
    [admin, [200, 202, 200]],
  ])('gives the key %s its scope', async (key, statuses) => {
    const app = await open(env);
    const responses = await Promise.all(
      ['/letters', '/stream', '/page'].map((url) =>
        app.inject({ url, method: url === '/stream' ? 'POST' : 'GET', headers: bearer(key) }),
      ),
    );
    expect(responses.map(({ statusCode }) => statusCode)).toEqual(statuses);
  });

  it('logs a failure, but no key', async () => {
    let log = '';
    const app = await open(env, {}, pino({ level: 'trace' }, { write: (line) => (log += line) }));
    await app.inject({ url: '/keys/bug', headers: bearer(admin) });
    await app.inject({ url: '/keys/bug', headers: bearer(write) });
    expect(log).toContain('an internal detail');
    for (const key of [read, write, admin]) expect(log).not.toContain(key);
  });

  it("limits the tenant's rate, and does not count strangers", async () => {
    const app = await open(env, { rateLimit: { requestsPerSecond: 0.001, burst: 2 } });
    const responses = [];
    for (const key of [undefined, undefined, read, admin, read]) {
      responses.push(await app.inject({ url: '/letters', headers: bearer(key) }));
    }
    expect(responses.map(({ statusCode }) => statusCode)).toEqual([401, 401, 200, 200, 429]);
    expect(Number(responses[4].headers['retry-after'])).toBeGreaterThan(900);
  });
});
