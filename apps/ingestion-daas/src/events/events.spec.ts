import { gzipSync } from 'node:zlib';
import type { NestFastifyApplication } from '@nestjs/platform-fastify';
import { silentLogger, UnavailableError } from '@tideline/commons';
import { parseConfig } from '@tideline/config';
import { type Log, partitionOf } from '@tideline/messaging';
import { compilePipelines } from '@tideline/pipelines';
import { loadApi, type Platform } from '@tideline/service';
import { embeddedLog, openLog, readTopic, temporaryFolders } from '@tideline/testing';
import { eventsFeature } from './index';
import { MAX_BODY_BYTES } from './limits';
import { BodyBudget } from './body-budget';

const TOPIC = 'demo.cpu';
const HEADER = 'deviceId,timestamp,cpuUsage\n';
const event = (deviceId: string, timestamp = 1_700_000_000_000) => JSON.stringify({ deviceId, timestamp, cpuUsage: 5 });

describe('POST /v1/pipelines/{name}/events', () => {
  const folder = temporaryFolders();
  let log: Log;
  let app: NestFastifyApplication;
  let url: string;

  beforeEach(async () => {
    log = openLog(embeddedLog, folder());
    await log.ensureTopics([{ name: TOPIC, partitions: 4, kind: 'stream' }]);
    const tables: Partial<Platform['tables']> = { read: async () => ({ rows: [], next: null }) };
    const config = parseConfig({});
    const platform = { config, env: {}, logger: silentLogger, pipelines: compilePipelines(config), log, tables };
    app = await loadApi({ ...eventsFeature, api: 'ingestion' }, platform as Platform);
    await app.listen(0, '127.0.0.1');
    url = await app.getUrl();
  });
  afterEach(async () => {
    jest.restoreAllMocks();
    await app.close();
    await log.close();
  });

  async function post(body: string | Buffer, type = 'application/x-ndjson', headers = {}, path = 'cpu/events') {
    const init = { method: 'POST', body, headers: { 'content-type': type, ...headers } };
    const response = await fetch(`${url}/v1/pipelines/${path}`, init as RequestInit);
    return { status: response.status, headers: response.headers, body: await response.json() };
  }

  it.each([
    ['an object', event('a'), 'application/json'],
    ['an array', `[${event('a')}]`, 'application/json; charset=utf-8'],
    ['NDJSON', `${event('a')}\n`, 'application/x-ndjson'],
    ['CSV', 'Timestamp;CPU usage;device id\r\n1700000000000;5,0;a\r\n', 'text/csv'],
    ['gzip', gzipSync(`${HEADER}a,1700000000000,5`), 'application/octet-stream'],
    ["curl's default type", event('a'), 'application/x-www-form-urlencoded'],
  ])("takes %s, on its key's partition", async (_, body, type) => {
    expect(await post(body, type)).toMatchObject({ status: 202, body: { accepted: 1, rejected: 0, errors: [] } });
    expect(await readTopic(log, TOPIC)).toMatchObject([
      { key: 'a', value: event('a'), partition: partitionOf('a', 4) },
    ]);
  });

  it('names the first rejections, and appends every record', async () => {
    const { status, body } = await post(`[{\n\n${event('a')}\n${'{}\n'.repeat(150)}`);
    expect({ status, body }).toMatchObject({ status: 202, body: { accepted: 1, rejected: 151 } });
    expect(body).toHaveProperty('errors.length', 100);
    expect(body).toHaveProperty('errors.1', { index: 2, line: 4, reason: 'deviceId is missing or empty' });
    expect(await readTopic(log, TOPIC)).toHaveLength(152);
  });

  it('takes options from the query and the content type, and says what it assumed', async () => {
    const body = Buffer.from('A title\nhost,timestamp\n\xcc,01/02/2024\n', 'latin1');
    const path = 'cpu/events?dateOrder=day-first&column=deviceId=host&set=cpuUsage=3';
    const answer = await post(body, 'text/csv; charset=windows-1251', {}, path);
    expect(answer.body).toMatchObject({ accepted: 1, notices: [expect.stringContaining('header is on line 2')] });
    const [{ value }] = await readTopic(log, TOPIC);
    expect(JSON.parse(value!)).toEqual({ deviceId: 'М', timestamp: '2024-02-01', cpuUsage: '3' });
  });

  const manyRows = `${HEADER}${'a,13/01/2024,1\n'.repeat(30_000)}`;
  it.each([
    [400, 'is empty', '', 'application/json'],
    [400, 'is not JSON', '{"deviceId":a}', 'application/json'],
    [400, 'is not JSON', 'not json', 'application/json'],
    [400, 'no closing bracket', `[${event('a')},`, 'application/json'],
    [400, 'missing required column "cpuUsage"', 'deviceId,timestamp\na,1\n', 'text/csv'],
    [400, '?dateOrder=day-first', `${HEADER}a,01/02/2024,1\n`, 'text/csv'],
    [400, 'the dates disagree', `${manyRows}a,01/13/2024,1\n`, 'text/csv'],
    [400, 'cut short', gzipSync(manyRows).subarray(0, -4), 'text/csv'],
    [413, 'larger than 32000000 bytes', Buffer.alloc(MAX_BODY_BYTES + 1, '\n'), 'text/csv'],
    [413, 'expands to more than', gzipSync(Buffer.alloc(65e6, `${' '.repeat(9999)}\n`)), 'application/x-ndjson'],
    [415, 'not in a form', 'a', 'multipart/form-data'],
  ])('answers %d "%s", and appends nothing', async (status, detail, body, type) => {
    expect(await post(body, type)).toMatchObject({ status, body: { detail: expect.stringContaining(detail) } });
    expect(await readTopic(log, TOPIC)).toEqual([]);
  });

  it('names the pipelines when there is no such one', async () => {
    const answer = await post(event('a'), 'application/json', {}, 'gpu/events');
    expect(answer).toMatchObject({ status: 404, body: { detail: 'there is no pipeline "gpu"; there are cpu' } });
  });

  it('gives a retry the same batches, although an event is no longer too far ahead', async () => {
    const nowMs = Date.now();
    const body = [event('a'), 'oops', event('b', nowMs + 3_700_000), event('b')].join('\n');
    const batchIds = async () => {
      const ids: string[] = [];
      for await (const { records } of log.tail(TOPIC, { from: 'start', untilEnd: true })) {
        while (records.next()) if (records.batchId !== null) ids.push(records.batchId);
      }
      return new Set(ids);
    };
    expect((await post(body, undefined, { 'idempotency-key': 'k' })).body).toMatchObject({ rejected: 2 });
    const first = await batchIds();
    jest.spyOn(Date, 'now').mockReturnValue(nowMs + 200_000);
    expect((await post(body, undefined, { 'idempotency-key': 'k' })).body).toMatchObject({ rejected: 1 });
    expect(await batchIds()).toEqual(first);
    await post(body, undefined, { 'idempotency-key': 'another' });
    expect((await batchIds()).size).toBeGreaterThan(first.size);
  });

  it('answers 503 with Retry-After while the log is down', async () => {
    jest.spyOn(log, 'append').mockRejectedValueOnce(new UnavailableError('Kafka is down'));
    const { status, headers } = await post(event('a'));
    expect([status, headers.get('retry-after')]).toEqual([503, '1']);
    expect((await post(event('a'))).status).toBe(202);
  });
});

it('refuses what does not fit in memory, until other requests have ended', async () => {
  const budget = new BodyBudget(150, 100);
  const take = (bytes: number, until?: Promise<void>) => budget.lend(async (claim) => [claim(bytes), await until]);
  let end = () => {};
  const slow = take(100, new Promise((resolve) => (end = resolve)));
  await expect(take(51)).rejects.toMatchObject({ status: 429, options: { headers: { 'retry-after': '1' } } });
  await take(50);
  end();
  await slow;
  await take(100);
  await expect(take(101)).rejects.toMatchObject({ status: 413 });
});
