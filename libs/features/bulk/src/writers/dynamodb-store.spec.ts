import { createHash, createHmac } from 'node:crypto';
import { createServer, type IncomingHttpHeaders } from 'node:http';
import { text } from 'node:stream/consumers';
import { UnavailableError } from '@tideline/commons';
import {
  serveOnLoopback,
  type LocalDynamoDb,
  startDynamoDb,
  type TypedItem,
  uniqueTenant,
  type WriteFault,
} from '@tideline/testing';
import { type PublishFailure, Publisher } from '..';
import { DynamoDbStore } from './dynamodb-store';
import type { Item } from './item-store';

let dynamo: LocalDynamoDb;

beforeAll(async () => {
  dynamo = await startDynamoDb();
  Object.assign(process.env, dynamo.env);
});
afterEach(() => (dynamo.clockOffsetMs = 0));
afterAll(() => dynamo.stop());

/** The nth call meets the nth fault. */
async function publishAll(items: Item[], faults: WriteFault[] = [], keyNames = ['id']) {
  const table = uniqueTenant();
  await dynamo.createTable(table, keyNames);
  const calls: { items: number; atMs: number }[] = [];
  dynamo.fault = (batch) => faults[calls.push({ items: batch.length, atMs: performance.now() }) - 1]?.(batch) ?? [];
  const store = await DynamoDbStore.open(table, 1);
  const failures: PublishFailure<Item>[] = [];
  const onFailure = (failure: PublishFailure<Item>) => failures.push(failure);
  const producer = new Publisher(store, { maxInFlight: 1, maxQueueSize: 100, onFailure }).producer();
  for (const item of items) await producer.publish(item);
  await producer.flush().catch(() => expect(failures).not.toEqual([]));
  await store.close();
  const stored: TypedItem[] = [];
  for await (const item of dynamo.scan(table)) stored.push(item);
  return { stored, calls, reasons: failures.map(({ error }) => (error as Error).message) };
}

const numbered = (count: number, more = {}): Item[] =>
  Array.from({ length: count }, (_, n) => ({ id: `${n}`, ...more }));

describe('DynamoDbStore', () => {
  it('stores all 25 items, with back-off, when DynamoDB twice accepts 15 of 25', async () => {
    const accept15of25: WriteFault = (batch) => batch.slice(Math.round((batch.length * 15) / 25));
    const { stored, calls } = await publishAll(numbered(25), [accept15of25, accept15of25]);
    expect(stored).toHaveLength(25);
    expect(calls.map(({ items }) => items)).toEqual([25, 10, 4]);
    expect(calls[1].atMs - calls[0].atMs).toBeGreaterThan(11);
    expect(calls[2].atMs - calls[1].atMs).toBeGreaterThan(23);
  });

  it('keeps the last of a repeated key when the first is left unprocessed', async () => {
    const items = [
      { p: 'a', s: 'b', value: 1 },
      { p: 'b', s: 'a', value: 2 },
      { p: 'a', s: 'b', value: 3 },
    ];
    const { stored, calls } = await publishAll(items, [(batch) => batch.slice(0, 1)], ['p', 's']);
    expect(stored.map(({ p, s, value }) => `${p.S}${s.S}=${value.N}`).sort()).toEqual(['ab=3', 'ba=2']);
    expect(calls.map(({ items }) => items)).toEqual([2, 1]);
  });

  it('retries throttling, a server error and a lost answer, 25 items at a time', async () => {
    const { stored, calls, reasons } = await publishAll(numbered(30), [() => 'throttle', () => 'fail', () => 'cut']);
    expect(reasons).toEqual([]);
    expect(stored).toHaveLength(30);
    expect(calls.map(({ items }) => items)).toEqual([25, 25, 25, 25, 5]);
  });

  const refusal = (type: string, message = 'injected') => ({
    status: 400,
    body: JSON.stringify({ __type: `aws#${type}`, message }),
  });

  it.each([
    ...['ReplicatedWriteConflictException', 'TransactionInProgressException', 'LimitExceededException'].map((type) =>
      refusal(type),
    ),
    refusal('InvalidSignatureException', 'Signature expired: 20260101T000000Z is now earlier than ...'),
    ...['{"Unprocessed', '<html>', '', 'null', '[]', '{"UnprocessedItems":{"t":[7]}}'].map((body) => ({
      status: 200,
      body,
    })),
  ])('sends the batch again after a $status with $body', async (answer) => {
    const { stored, calls, reasons } = await publishAll(numbered(3), [() => answer]);
    expect([reasons, stored.length, calls.length]).toEqual([[], 3, 2]);
  });

  it.each([3_600_000, -3_600_000])('follows a clock that moves by %i ms in mid-run', async (offsetMs) => {
    const moveClock: WriteFault = () => ((dynamo.clockOffsetMs = offsetMs), []);
    const { stored, reasons } = await publishAll(numbered(60), [moveClock]);
    expect([reasons, stored.length]).toEqual([[], 60]);
  });

  it('stops at a wrong signature when the clocks agree, and names the remedy', async () => {
    const { calls, reasons } = await publishAll(numbered(1), [() => refusal('InvalidSignatureException')]);
    expect([calls.length, reasons]).toEqual([1, [expect.stringContaining('check the secret key')]]);
  });

  it('retries an expired token only if the source of the credentials can renew it', async () => {
    const table = uniqueTenant();
    await dynamo.createTable(table);
    dynamo.fault = () => refusal('ExpiredTokenException');
    const store = await DynamoDbStore.open(table, 1);
    const write = () => store.write([store.prepare({ id: 'a' })]).catch((error) => error);
    const final = await write();
    expect([final instanceof UnavailableError, final.message]).toEqual([
      false,
      expect.stringContaining('renew the AWS credentials'),
    ]);

    const forgotten = [];
    const { config } = store['connection']['client'];
    const identity = await config.credentials();
    config.credentials = Object.assign(async () => identity, {
      memoized: true,
      invalidate: (rejected) => forgotten.push(rejected),
    });
    expect(await write()).toBeInstanceOf(UnavailableError);
    expect(forgotten).toEqual([{ accessKeyId: dynamo.env.AWS_ACCESS_KEY_ID }]);
    await store.close();
  });

  it('keeps a request under 16 MB, which escapes can reach with items of a legal size', async () => {
    const { stored, calls } = await publishAll(numbered(8, { text: '\u0001'.repeat(390_000) }));
    expect(stored).toHaveLength(8);
    expect(calls.map(({ items }) => items)).toEqual([6, 2]);
  });

  it('names each item that cannot be stored, and stores its neighbours', async () => {
    const bad = [
      { id: 'big', text: 'é'.repeat(205_000) },
      { id: 'k'.repeat(2049) },
      {},
      { id: 'n', n: NaN },
      { id: 7 },
    ];
    const { stored, reasons } = await publishAll([...bad, ...numbered(9), { id: 'fits', text: 'x'.repeat(409_000) }]);
    expect(stored).toHaveLength(10);
    expect(reasons).toEqual([
      expect.stringContaining('400 kB'),
      expect.stringContaining('2048 bytes'),
      'its key attribute id is missing or empty',
      'DynamoDB cannot store NaN',
      expect.stringContaining('DynamoDB refused it'),
    ]);
  });

  it('writes every kind of value', async () => {
    const values = { no: undefined, nil: null, yes: true, big: 2n ** 70n, at: new Date(0), bytes: Uint8Array.of(1, 2) };
    const nested = { list: [1.5, '"\n😀'], map: { 'a"b': {} }, names: new Set(['x']), numbers: new Set([1]) };
    expect((await publishAll([{ id: 'a', ...values, ...nested }])).stored).toEqual([
      {
        id: { S: 'a' },
        nil: { NULL: true },
        yes: { BOOL: true },
        big: { N: '1180591620717411303424' },
        at: { S: '1970-01-01T00:00:00.000Z' },
        bytes: { B: 'AQI=' },
        list: { L: [{ N: '1.5' }, { S: '"\n😀' }] },
        map: { M: { 'a"b': { M: {} } } },
        names: { SS: ['x'] },
        numbers: { NS: ['1'] },
      },
    ]);
  });

  it('signs its writes as AWS specifies, also for a role that may not describe the table', async () => {
    let seen!: { headers: IncomingHttpHeaders; body: string };
    const server = await serveOnLoopback(
      createServer(async (request, response) => {
        seen = { headers: request.headers, body: await text(request) };
        const isWrite = String(request.headers['x-amz-target']).endsWith('.BatchWriteItem');
        response.writeHead(isWrite ? 200 : 400).end(isWrite ? '{}' : '{"__type":"com.amazon#AccessDeniedException"}');
      }),
    );
    process.env.AWS_ENDPOINT_URL_DYNAMODB = server.url;
    try {
      const store = await DynamoDbStore.open('table', 1);
      expect(await store.write([store.prepare({ id: 'é' })])).toEqual([]);
      await store.close();
    } finally {
      Object.assign(process.env, dynamo.env);
      await server.stop();
    }

    const { headers, body } = seen;
    const [, scope, names, signature] = /Credential=\w+\/(\S+), SignedHeaders=(\S+), Signature=(\w+)/.exec(
      headers.authorization!,
    )!;
    const sha256 = (data: string) => createHash('sha256').update(data).digest('hex');
    const signedLines = names.split(';').map((name) => `${name}:${headers[name]}`);
    const canonical = ['POST', '/', '', ...signedLines, '', names, sha256(body)].join('\n');
    const toSign = ['AWS4-HMAC-SHA256', headers['x-amz-date'], scope, sha256(canonical)].join('\n');
    const expected = [...scope.split('/'), toSign].reduce<Buffer>(
      (key, data) => createHmac('sha256', key).update(data).digest(),
      Buffer.from(`AWS4${dynamo.env.AWS_SECRET_ACCESS_KEY}`),
    );
    expect(signature).toBe(expected.toString('hex'));
    expect(scope).toMatch(/^\d{8}\/us-east-1\/dynamodb\/aws4_request$/);
    expect(names.split(';')).toEqual(expect.arrayContaining(['host', 'x-amz-date', 'x-amz-target']));
    expect(JSON.parse(body).RequestItems.table).toEqual([{ PutRequest: { Item: { id: { S: 'é' } } } }]);
  });

  it('refuses a table that does not exist', async () => {
    await expect(DynamoDbStore.open('absent', 1)).rejects.toThrow('there is no DynamoDB table absent');
  });
});
