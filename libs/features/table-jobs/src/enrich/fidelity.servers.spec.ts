import { createServer } from 'node:http';
import { text } from 'node:stream/consumers';
import { UnavailableError } from '@tideline/commons';
import { describeWithServers, eventually, type LocalService, serveOnLoopback, TestKeyspace } from '@tideline/testing';
import { testContext } from '../../test/test-context';
import type { JobContext } from '../jobs/job-context';
import { enrich } from './enrich';

describeWithServers('what enrich leaves as it was', () => {
  let keyspace: TestKeyspace;
  let context: JobContext;
  let service: LocalService;
  let respond: (body: string) => string | Promise<string>;
  let p = 0;
  const run = (...statements: string[]) => keyspace.run(...statements);
  const eachRow = (change) => (body: string) =>
    JSON.stringify(JSON.parse(body).map((row) => ({ ...row, ...change(row) })));

  async function enrichTable(source: string, target: string, responder: typeof respond, columns?: string[]) {
    respond = responder;
    const [from, to] = [source, target].map((table) => ({ keyspace: keyspace.name, table }));
    const result = await enrich(context, { from, to, columns, restart: true, concurrency: 2, service });
    expect(result).toMatchObject({ status: 'complete', firstFailures: [] });
    return result;
  }

  beforeAll(async () => {
    keyspace = await TestKeyspace.open();
    context = await testContext(keyspace.session, keyspace.name);
    service = await serveOnLoopback(
      createServer(async (request, response) => response.end(await respond(await text(request)))),
    );
  });
  afterAll(async () => {
    await service.stop();
    await keyspace.drop();
  });

  describe('in its own table', () => {
    const inPlace = (responder: typeof respond, columns?: string[]) =>
      enrichTable('items', 'items', responder, columns);
    const select = (selection: string) => run(`SELECT ${selection} FROM ks.items WHERE p = ${p}`);
    const insert = (c: number, using = '') =>
      `INSERT INTO ks.items (p, c, a, b) VALUES (${p}, ${c}, 'a', 'b') ${using}`;
    const where = (c: number) => `WHERE p = ${p} AND c = ${c}`;

    beforeAll(() =>
      run(`CREATE TABLE ks.items (p int, c int, owner text STATIC, a text, b text, score float, price decimal,
           big bigint, l list<int>, m map<text, int>, PRIMARY KEY (p, c))`),
    );
    afterEach(async () => {
      jest.restoreAllMocks();
      await run(`DELETE FROM ks.items WHERE p = ${p++}`);
    });

    it('writes nothing for rows that come back unchanged', async () => {
      await run(`INSERT INTO ks.items (p, c, owner, a, score, price, big, l, m)
                 VALUES (${p}, 1, 'ann', '', 21.3, 19.90, 9007199254740993, [1, 1], {'x': 1, 'y': 2})`);
      const { counts } = await inPlace(eachRow(() => ({ m: { y: 2, x: 1 } })));
      const times = ['owner', 'a', 'score', 'price', 'big', 'l', 'm'].map((name) => `WRITETIME(${name})`);
      const [row] = await select(times.join());
      expect([counts.rowsWritten, new Set(Object.values(row).flat().map(String)).size]).toEqual([0, 1]);
    });

    it("keeps each cell's TTL, and gives a new cell that of its row", async () => {
      await run(
        insert(1, 'USING TTL 500 AND TIMESTAMP 1000'),
        `UPDATE ks.items USING TTL 900 SET b = 'b' ${where(1)}`,
        insert(2),
      );
      await run(`UPDATE ks.items USING TTL 700 SET owner = 'ann' WHERE p = ${p}`);
      const [before] = await select('WRITETIME(b) AS at');
      await inPlace(eachRow(({ c }) => ({ a: 'A', score: 1, ...(c === 1 && { owner: 'bo' }) })));
      const [expiring, lasting] = await select(
        'a, owner, TTL(a) AS ta, TTL(b) AS tb, TTL(score) AS ts, TTL(owner) AS tw, WRITETIME(b) AS at',
      );
      const hundreds = ['ta', 'tb', 'ts', 'tw'].map((name) => Math.ceil(Number(expiring[name]) / 100));
      expect(hundreds).toEqual([5, 9, 9, 7]);
      expect(expiring).toMatchObject({ a: 'A', owner: 'bo', at: before.at });
      expect(lasting).toMatchObject({ a: 'A', ta: null, ts: null });
    });

    it('loses to a delete, an update and an expiry during the call', async () => {
      await run(insert(1), insert(2), insert(3), insert(4, 'USING TTL 3'));
      await inPlace(async (body) => {
        await run(
          `DELETE FROM ks.items ${where(1)}`,
          `UPDATE ks.items SET a = 'live', b = 'live' ${where(2)}`,
          `UPDATE ks.items SET score = 9 ${where(3)}`,
        );
        await eventually(async () => (await select('c')).length === 2);
        return eachRow(() => ({ a: 'A', score: 1, l: [1] }))(body);
      });
      expect(await select('c, a, b, score, l')).toEqual([
        { c: 2, a: 'live', b: 'live', score: 1, l: [1] },
        { c: 3, a: 'A', b: 'b', score: 9, l: [1] },
      ]);
    });

    it('wins against what was deleted before the call, also in columns that it did not post', async () => {
      await run(
        `INSERT INTO ks.items (p, c, a, b, m) VALUES (${p}, 1, 'a', 'b', {'x': 1, 'y': 2}) USING TIMESTAMP 1000`,
        `DELETE b, m['y'] FROM ks.items USING TIMESTAMP 5000 ${where(1)}`,
      );
      await inPlace(
        eachRow(() => ({ b: 'B', m: { y: 3 } })),
        ['p', 'c', 'a'],
      );
      expect(await select('b, m')).toEqual([{ b: 'B', m: { y: 3 } }]);
    });

    it('adds a row that was not posted, unless it is deleted during the call', async () => {
      await run(insert(1));
      await inPlace(async () => {
        await run(`DELETE FROM ks.items ${where(3)}`);
        return JSON.stringify([2, 3].map((c) => ({ p, c, a: 'new' })));
      });
      expect(await select('c, a')).toEqual([
        { c: 1, a: 'a' },
        { c: 2, a: 'new' },
      ]);
    });

    it('does not double a list when a write that was applied is retried', async () => {
      await run(`INSERT INTO ks.items (p, c, l) VALUES (${p}, 1, [1])`);
      const send = keyspace.session.send.bind(keyspace.session);
      let writes = 0;
      jest.spyOn(keyspace.session, 'send').mockImplementation(async (rows) => {
        await send(rows);
        if (rows.statements[0].includes('items') && ++writes === 1) throw new UnavailableError('timed out');
      });
      await inPlace(eachRow(() => ({ l: [1, 2] })));
      expect([writes, await select('l')]).toEqual([2, [{ l: [1, 2] }]]);
    });
  });

  describe('decimals', () => {
    const DECIMALS = [
      '1.23456789012345678901E-7',
      '19.90',
      '19.9',
      '1E+3',
      '1E+400',
      '-1E-400',
      '0.00',
      '5',
      '12345678901234567.80',
    ];
    const stored = (table: string) => run(`SELECT JSON * FROM ks.${table}`);

    beforeAll(async () => {
      const definition = `(p int, c int, d decimal, l list<decimal>, m map<decimal, frozen<tuple<int, decimal>>>, u money, PRIMARY KEY (p, c))`;
      await run(
        'CREATE TYPE ks.money ("Amount" decimal, units int)',
        ...['prices', 'copies'].map((table) => `CREATE TABLE ks.${table} ${definition}`),
        ...DECIMALS.map(
          (d, c) =>
            `INSERT INTO ks.prices JSON '${JSON.stringify({ p: 1, c, d, l: [d, '1.0'], m: { [d]: [1, d] }, u: { '"Amount"': d, units: 2 } })}'`,
        ),
      );
    });
    afterEach(() => run('DELETE FROM ks.copies WHERE p = 1'));

    it.each([
      ['returns the bytes', (body: string) => body],
      ['parses and reorders them', (body: string) => JSON.stringify(JSON.parse(body).reverse())],
      [
        'writes whole doubles as Python does',
        (body: string) => JSON.stringify(JSON.parse(body)).replace(/"d":(0|1000),/g, '"d":$1.0,'),
      ],
    ])('keep their digits and scale through a service that %s', async (_, responder) => {
      const bodies: string[] = [];
      await enrichTable('prices', 'copies', (body) => responder(bodies[bodies.push(body) - 1]));
      expect(await stored('copies')).toEqual(await stored('prices'));
      // A decimal that a double can hold is still posted as a number, so that services can compute with it.
      expect(bodies.join()).toMatch(/"d":"1\.23456789012345678901E-7".*"d":19\.90,/);
    });

    it('are written as the service spells them, while whole numbers beside them may have a fraction of zero', async () => {
      await enrichTable(
        'prices',
        'copies',
        () => '[{"p": 1.0, "c": 1, "d": 2.50, "u": {"\\"Amount\\"": 7.10, "units": 3.0}}]',
      );
      expect(await run('SELECT toJson(d) AS d, toJson(u."Amount") AS amount, u.units AS units FROM ks.copies')).toEqual(
        [{ d: '2.50', amount: '7.10', units: 3 }],
      );
    });
  });
});
