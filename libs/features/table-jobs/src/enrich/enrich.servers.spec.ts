import { once } from 'node:events';
import { createServer, type Server, type ServerResponse } from 'node:http';
import type { AddressInfo } from 'node:net';
import { text } from 'node:stream/consumers';
import { ReadRefusedError } from '@tideline/storage';
import { describeWithServers, TestKeyspace } from '@tideline/testing';
import type { JobContext } from '../jobs/job-context';
import { testContext } from '../../test/test-context';
import { enrich, type EnrichOptions } from './enrich';

type Sale = { week: number; id: number; amount: number };

const VALUES = {
  bigint: '9223372036854775807',
  blob: '0x00ff',
  boolean: 'true',
  date: "'1969-12-31'",
  decimal: '1.500000000000000000001',
  double: 'NaN',
  float: '21.3',
  inet: "'::1'",
  smallint: '-32768',
  text: `'é"\\'`,
  time: "'23:59:59.999999999'",
  timestamp: '-1',
  tinyint: '-128',
  uuid: '6f1c2a9e-0000-4000-8000-00000000000a',
  varint: '123456789012345678901234567890',
  'list<bigint>': '[1, 9007199254740993]',
  'map<int, text>': "{1: '12345678901234567890'}",
};

describeWithServers('enrich', () => {
  let keyspace: TestKeyspace;
  let context: JobContext;
  let server: Server;
  let calls: Sale[][];
  let answer: (rows: Sale[], response: ServerResponse) => void;
  const doubled = (rows: Sale[], response: ServerResponse) =>
    response.end(JSON.stringify(rows.map((row) => ({ ...row, score: row.amount * 2 }))));
  const weeksOf = (rows: { week?: unknown }[]) => [...new Set(rows.map(({ week }) => week))].sort();
  const scores = () => keyspace.run('SELECT * FROM ks.scores');

  function run(options: Partial<EnrichOptions> = {}, changes: Partial<JobContext> = {}) {
    calls = [];
    const url = `http://127.0.0.1:${(server.address() as AddressInfo).port}/`;
    const [from, to] = ['sales', 'scores'].map((table) => ({ keyspace: keyspace.name, table }));
    const name = expect.getState().currentTestName;
    return enrich(
      { ...context, ...changes },
      { from, to, name, concurrency: 4, service: { url, firstDelayMs: 1, timeoutMs: 2000 }, ...options },
    );
  }

  beforeAll(async () => {
    keyspace = await TestKeyspace.open();
    context = await testContext(keyspace.session, keyspace.name);
    // Weeks 0 to 7 fit a batch of five, and week 8 does not.
    const inserts = Array.from(
      { length: 63 },
      (_, id) => `INSERT INTO ks.sales (week, id, amount) VALUES (${Math.min(8, Math.floor(id / 5))}, ${id}, ${id})`,
    );
    await keyspace.run(
      'CREATE TABLE ks.sales (week int, id int, amount double, PRIMARY KEY (week, id))',
      'CREATE TABLE ks.scores (week int, id int, score double, tags set<int>, PRIMARY KEY (week, id))',
      `BEGIN UNLOGGED BATCH ${inserts.join(';')} APPLY BATCH`,
    );
    server = createServer(async (request, response) => {
      const rows = JSON.parse(await text(request));
      calls.push(rows);
      answer(rows, response);
    });
    await once(server.listen(0, '127.0.0.1'), 'listening');
  });
  afterEach(async () => {
    jest.restoreAllMocks();
    await keyspace.run('DELETE FROM ks.scores WHERE week IN (0, 1, 2, 3, 4, 5, 6, 7, 8)');
  });
  afterAll(async () => {
    server.close().closeAllConnections();
    await keyspace.drop();
  });

  it('posts a partition whole if it fits a batch, and writes it as one', async () => {
    answer = doubled;
    const send = jest.spyOn(keyspace.session, 'send');
    expect(await run()).toMatchObject({ status: 'complete', rows: 63, batches: 13, counts: { rowsWritten: 63 } });
    const sizes = [3, ...Array(12).fill(5)];
    expect(calls.map((rows) => rows.length).sort()).toEqual(sizes);
    expect(calls.every((rows) => weeksOf(rows).length === 1)).toBe(true);
    const batches = send.mock.calls.filter(([batch]) => batch.statements[0].includes('scores'));
    expect(batches.map(([batch]) => batch.statementCount).sort()).toEqual(sizes);
    expect((await scores()).filter(({ id, score }) => score === Number(id) * 2)).toHaveLength(63);

    expect((await run()).thisProcess.rows).toBe(0);
    expect((await run({ restart: true })).thisProcess.rows).toBe(63);
  });

  it('goes on past a service that fails, stalls or says nothing, and then redoes only what failed', async () => {
    answer = (rows, response) => {
      const { week } = rows[0];
      const tries = calls.filter(([row]) => row.week === week).length;
      if (week === 0) response.writeHead(204).end();
      else if (week === 1 && tries === 1) response.flushHeaders();
      else if (week === 2 && tries < 6) response.writeHead(503).end();
      else if (week === 3) response.writeHead(500).end();
      else if (week === 4) response.writeHead(422).end('no such week');
      else if (week === 5) response.end('[{"week": 5, "id": 1}, {"week": 5}]');
      else if (week === 6) response.end('[{"week": 6, "id": 1, "tags": ["x"]}]');
      else if (week === 7) response.end('<html>');
      else doubled(rows, response);
    };
    const { status, retries, firstFailures } = await run();
    expect([status, retries, weeksOf(await scores())]).toEqual(['failed', 11, [1, 2, 8]]);
    expect(Object.fromEntries(firstFailures.map(({ partition, reason }) => [partition, reason]))).toEqual({
      'week=3': expect.stringContaining('answered 500 (tries: 6)'),
      'week=4': expect.stringContaining('422 no such week'),
      'week=5': expect.stringContaining('row 1 of the answer has no id'),
      'week=6': expect.stringContaining('Cassandra at'),
      'week=7': expect.stringContaining('not JSON'),
    });

    answer = (rows, response) => (rows[0].week === 4 ? response.writeHead(403).end() : doubled(rows, response));
    expect(await run()).toMatchObject({ status: 'failed', failures: 1 });
    expect(weeksOf(calls.flat())).toEqual([3, 4, 5, 6, 7]);
    answer = doubled;
    expect(await run()).toMatchObject({ status: 'complete', failures: 0, thisProcess: { rows: 5 } });
  });

  it('resumes within a range that was stopped', async () => {
    const stopping = new AbortController();
    answer = (rows, response) => (calls.length === 7 ? stopping.abort() : doubled(rows, response));
    const settings = { ...context.settings, splits: 1 };
    await expect(run({ concurrency: 1 }, { settings, signal: stopping.signal })).rejects.toThrow('abort');
    answer = doubled;
    expect((await run()).thisProcess.rows).toBeLessThan(63);
    expect(await scores()).toHaveLength(63);
  });

  it('blames no partition while Cassandra aborts every read', async () => {
    answer = doubled;
    const refusing = jest.spyOn(keyspace.session, 'readRaw').mockRejectedValue(new ReadRefusedError('aborted'));
    const settings = { ...context.settings, parallelism: 1 };
    const result = await run({}, { settings, say: () => refusing.mockRestore() });
    expect(result).toMatchObject({ status: 'complete', rows: 63, retries: 1, failures: 0 });
  });

  it('posts the chosen columns, within the rate', async () => {
    answer = (_, response) => response.end('[]');
    const { rowsPerSecond } = await run({ columns: ['amount'] }, { settings: { ...context.settings, rate: 100 } });
    expect(calls.flat()).toContainEqual({ amount: 62 });
    expect(rowsPerSecond.mean).toBeLessThan(110);
  });

  it('carries every value through a service that parses JSON', async () => {
    const definition = `(p frozen<list<int>> PRIMARY KEY, "Mixed" int, ${Object.keys(VALUES).map((type, i) => `v${i} ${type}`)})`;
    await keyspace.run(
      `CREATE TABLE ks.typed ${definition}`,
      `CREATE TABLE ks.echoed ${definition}`,
      `INSERT INTO ks.typed (p, "Mixed", ${Object.keys(VALUES).map((_, i) => `v${i}`)}) VALUES ([1], 1, ${Object.values(VALUES)})`,
      'INSERT INTO ks.typed (p) VALUES ([2])',
    );
    answer = (rows, response) => response.end(JSON.stringify(rows));
    await run({ from: { keyspace: keyspace.name, table: 'typed' }, to: { keyspace: keyspace.name, table: 'echoed' } });
    expect(await keyspace.run('SELECT JSON * FROM ks.echoed')).toEqual(
      await keyspace.run('SELECT JSON * FROM ks.typed'),
    );
    expect(calls.flat()).toContainEqual(
      expect.objectContaining({ Mixed: 1, v0: '9223372036854775807', v6: 21.3, v11: '1969-12-31T23:59:59.999Z' }),
    );
  });
});
