import { describeWithServers, eventually, TestKeyspace } from '@tideline/testing';
import type { JobContext } from '../jobs/job-context';
import { testContext } from '../../test/test-context';
import { Repartition } from './repartition';

const EVERY_TYPE = {
  ascii: "'a'",
  bigint: '9223372036854775807',
  blob: '0x00ff',
  boolean: 'false',
  date: "'1969-12-31'",
  decimal: '1.500000000000000000001',
  double: 'NaN',
  duration: '1mo2d3ns',
  float: '-0.0',
  inet: "'::1'",
  int: 'blobAsInt(0x)',
  smallint: '-32768',
  text: "''",
  time: "'23:59:59.999999999'",
  timestamp: '-1',
  timeuuid: '50554d6e-29bb-11e5-b345-feff819cdc9f',
  tinyint: '-128',
  uuid: '6f1c2a9e-0000-4000-8000-00000000000a',
  varint: '123456789012345678901234567890',
  'tuple<int, text>': '(1, null)',
  'vector<float, 2>': '[0.5, 2]',
  'frozen<list<int>>': '[]',
  'frozen<spot>': '{x: 1}',
  spot: "{x: 2, label: 'b'}",
  'list<frozen<spot>>': '[{x: 3}, {x: 3}]',
  'set<text>': "{'', 'b'}",
  'map<text, frozen<set<int>>>': "{'k': {1, 2}}",
};

describeWithServers('copying a table', () => {
  let keyspace: TestKeyspace;
  let context: JobContext;
  let job: Repartition;
  let p = 0;
  const said: string[] = [];
  const run = (...statements: string[]) => keyspace.run(...statements);
  const onBoth = (statement: string) => run(statement, statement.replace('ks.old', 'ks.new'));
  const copied = (selection: string, c = 1) => run(`SELECT ${selection} FROM ks.new WHERE p = ${p} AND c = ${c}`);

  async function prepare(from: string, to: string, key: string): Promise<Repartition> {
    const opened = await Repartition.open(context, { keyspace: keyspace.name, table: from });
    await opened.analyze(1);
    await opened.create({ keyspace: keyspace.name, table: to }, key);
    await opened.dualWrite(true);
    return opened;
  }

  /** Acts once, between a read that finds rows and whatever follows from it. */
  function afterRead(wanted: RegExp, act: () => Promise<unknown>): void {
    const { session } = keyspace;
    const readRaw = session.readRaw.bind(session);
    let acting: Promise<unknown> | undefined;
    jest.spyOn(session, 'readRaw').mockImplementation(async (cql, ...rest) => {
      const page = await readRaw(cql, ...rest);
      if (page.rowCount > 0 && wanted.test(cql)) await (acting ??= act());
      return page;
    });
  }

  beforeAll(async () => {
    keyspace = await TestKeyspace.open();
    context = await testContext(keyspace.session, keyspace.name, said);
    await run(
      `CREATE TABLE ks.old (p int, c int, d int, owner text STATIC, a text, b text, l list<int>, s set<int>, PRIMARY KEY (p, c, d))`,
    );
    job = await prepare('old', 'new', 'p,c');
  });
  afterEach(async () => {
    jest.restoreAllMocks();
    await run(`DELETE FROM ks.old WHERE p = ${p}`, `DELETE FROM ks.new WHERE p = ${p++} AND c IN (1, 2, 3, 4)`);
  });
  afterAll(() => keyspace.drop());

  it("keeps each cell's write time, so that a live write survives", async () => {
    const set = (column: string, value: string, micros: number) =>
      `UPDATE ks.old USING TIMESTAMP ${micros} SET ${column} = '${value}' WHERE p = ${p} AND c = 1 AND d = 1`;
    await run(set('a', 'old', 1000), set('b', 'b', 2000));
    afterRead(/token\(/, () => onBoth(set('a', 'new', 1500)));
    await job.backfill();
    const [row] = await copied('a, WRITETIME(a) AS ta, b, WRITETIME(b) AS tb');
    expect([row.a, `${row.ta}`, row.b, `${row.tb}`]).toEqual(['new', '1500', 'b', '2000']);
  });

  it('leaves deleted a row that is deleted during the copy, also one with only keys', async () => {
    await run(
      `INSERT INTO ks.old (p, c, d, a) VALUES (${p}, 1, 1, 'a')`,
      `INSERT INTO ks.old (p, c, d) VALUES (${p}, 1, 2)`,
    );
    afterRead(/token\(/, () => onBoth(`DELETE FROM ks.old WHERE p = ${p} AND c = 1 AND d IN (1, 2)`));
    expect((await job.backfill()).rows).toBe(2);
    expect(await copied('d')).toEqual([]);
  });

  it('lets no value outlive its source, and reports the rows whose TTL it cannot see', async () => {
    await run(
      `INSERT INTO ks.old (p, c, d, a, s) VALUES (${p}, 1, 1, 'a', {1}) USING TTL 500`,
      `UPDATE ks.old USING TTL 900 SET b = 'b', s = s + {2} WHERE p = ${p} AND c = 1 AND d = 1`,
      `INSERT INTO ks.old (p, c, d) VALUES (${p}, 2, 1) USING TTL 500`,
    );
    expect((await job.backfill()).counts).toEqual({ keyOnlyRows: 1, expiringRows: 1 });
    expect(said).toContainEqual(expect.stringContaining('1 rows have only key columns'));
    const ttls = async (table: string) => {
      const [row] = await run(`SELECT TTL(a), TTL(b), TTL(s) FROM ks.${table} WHERE p = ${p} AND c = 1`);
      return Object.values(row).flat() as number[];
    };
    const [source, copy] = [await ttls('old'), await ttls('new')];
    expect(copy.map((seconds, i) => seconds <= source[i] && seconds > source[i] - 30)).toEqual([
      true,
      true,
      true,
      true,
    ]);
    expect(await copied('d', 2)).toEqual([{ d: 1 }]);
  });

  it('reports the rows that may outlive their values, and keeps them when it is told to', async () => {
    const setValue = (c: number, ttlSeconds: number) => [
      `INSERT INTO ks.old (p, c, d) VALUES (${p}, ${c}, 1)`,
      `UPDATE ks.old USING TTL ${ttlSeconds} SET a = 'a' WHERE p = ${p} AND c = ${c} AND d = 1`,
    ];
    await run(...setValue(1, 450));
    expect((await job.backfill()).counts).toEqual({ expiringRows: 1 });
    said.length = 0;
    await job.verify(false);
    expect(said).toEqual([expect.stringMatching(/^1 rows have only values with a TTL.*backfill --keep-rows/)]);

    await run(...setValue(2, 6));
    await job.backfill();
    expect((await job.backfill(true)).counts.expiringRows).toBeUndefined();
    await eventually(async () => (await run(`SELECT a FROM ks.old WHERE p = ${p} AND c = 2`))[0].a === null);
    expect(await copied('d, a', 2)).toEqual([{ d: 1, a: null }]);
    expect((await copied('TTL(a) AS ttl'))[0].ttl).toBeLessThan(450);
    expect(await job.verify(false)).toMatchObject({ rows: 2, differences: 0 });
  });

  it('gives each new partition the static value, and reports one that has no rows to carry it', async () => {
    await run(`INSERT INTO ks.old (p, owner) VALUES (${p}, 'ann')`);
    expect((await job.backfill()).counts).toEqual({ staticOnlyPartitions: 1 });
    await run(...[1, 2].map((c) => `INSERT INTO ks.old (p, c, d, a) VALUES (${p}, ${c}, 1, 'a')`));
    await job.backfill();
    expect([await copied('owner', 1), await copied('owner', 2)]).toEqual([[{ owner: 'ann' }], [{ owner: 'ann' }]]);
  });

  it('keeps null apart from empty, and writes no tombstone', async () => {
    await run(`INSERT INTO ks.old (p, c, d, a, s, l) VALUES (${p}, 1, 1, '', {1}, [1]) USING TIMESTAMP 1000`);
    await job.backfill();
    // A tombstone would turn away these older writes.
    await run(
      `UPDATE ks.new USING TIMESTAMP 5 SET b = 'older', s = s + {0}, l = l + [2] WHERE p = ${p} AND c = 1 AND d = 1`,
    );
    expect(await copied('a, b, s, l')).toEqual([{ a: '', b: 'older', s: [0, 1], l: [1, 2] }]);
  });

  it('does not double a list that is copied twice, written to both tables, or appended to', async () => {
    const where = (c: number) => `WHERE p = ${p} AND c = ${c} AND d = 1`;
    await run(...[1, 3].map((c) => `UPDATE ks.old USING TIMESTAMP 1000 SET l = [2, 1, 2], s = {2, 1} ${where(c)}`));
    await run(`UPDATE ks.old USING TIMESTAMP 1100 SET l = [9] + l ${where(1)}`);
    await onBoth(`UPDATE ks.old USING TIMESTAMP 2000 SET l = [7] ${where(2)}`);
    await onBoth(`UPDATE ks.old USING TIMESTAMP 2000 SET l = l + [3] ${where(3)}`);
    for (let time = 0; time < 2; time++) await job.backfill();
    expect([...(await copied('l, s', 1)), ...(await copied('l', 2)), ...(await copied('l', 3))]).toEqual([
      { l: [9, 2, 1, 2], s: [1, 2] },
      { l: [7] },
      { l: [2, 1, 2, 3] },
    ]);
  });

  it('sees no difference in a write that lands between its two reads', async () => {
    const write = (value: string) => onBoth(`INSERT INTO ks.old (p, c, d, a) VALUES (${p}, 1, 1, '${value}')`);
    await write('before');
    afterRead(/old" WHERE token\(/, () => write('after'));
    expect(await job.verify(false)).toMatchObject({ complete: true, rows: 1, differences: 0 });
  });

  it('finds and repairs rows that are missing, deleted, different or extra', async () => {
    await run(
      ...[1, 2].map((c) => `INSERT INTO ks.old (p, c, d, owner, a, l) VALUES (${p}, ${c}, 1, 'ann', 'a', [1])`),
    );
    await job.backfill();
    await run(
      `UPDATE ks.new SET a = 'wrong', b = 'surplus', owner = 'bo', l = l + [5] WHERE p = ${p} AND c = 1 AND d = 1`,
      `DELETE FROM ks.new WHERE p = ${p} AND c = 2`,
      `INSERT INTO ks.old (p, c, d, a) VALUES (${p}, 3, 1, 'a') USING TIMESTAMP 1000`,
      `INSERT INTO ks.new (p, c, d) VALUES (${p}, 4, 1)`,
    );
    expect(await job.verify(false)).toMatchObject({ missing: 2, different: 1, extra: 1 });
    expect(said).toContain(`different in owner, a, b, l: p=${p}, c=1, d=1`);
    await expect(job.cutover(false)).rejects.toThrow('the next step is "verify"');
    expect(await job.verify(true)).toMatchObject({ differences: 0, repaired: 4 });
    expect(await copied('owner, a, b, l')).toEqual([{ owner: 'ann', a: 'a', b: null, l: [1] }]);
    expect(`${(await copied('WRITETIME(a) AS t', 3))[0].t}`).toBe('1000');
  });

  it('refuses a cutover to a table that was created again, or lacks a column, since it was verified', async () => {
    await run('CREATE TABLE ks.few (p int, c int, PRIMARY KEY (p, c))', 'INSERT INTO ks.few (p, c) VALUES (1, 1)');
    const few = await prepare('few', 'few_new', 'p,c');
    await few.backfill();
    await few.verify(false);
    await run('DROP TABLE ks.few_new', 'CREATE TABLE ks.few_new (p int, c int, PRIMARY KEY ((p, c)))');
    await expect(few.cutover(false)).rejects.toThrow('was created again after it was verified: run "verify --repair"');
    await few.verify(true);
    await run('ALTER TABLE ks.few ADD a int', 'UPDATE ks.few SET a = 5 WHERE p = 1 AND c = 1');
    await expect(few.cutover(false)).rejects.toThrow('lacks the column a: run "create" again');
    await few.create({ keyspace: keyspace.name, table: 'few_new' }, 'p,c');
    await expect(few.cutover(false)).rejects.toThrow('the next step is "verify"');
    await few.verify(true);
    await few.cutover(false);
    expect(await run('SELECT * FROM ks.few_new')).toEqual([{ p: 1, c: 1, a: 5 }]);
  });

  it('copies every type unchanged', async () => {
    const columns = Object.keys(EVERY_TYPE).map((_, i) => `v${i}`);
    await run(
      'CREATE TYPE ks.spot (x int, label text)',
      `CREATE TABLE ks.typed (p text, at timeuuid, ${Object.keys(EVERY_TYPE).map((type, i) => `v${i} ${type}`)}, PRIMARY KEY (p, at))`,
      `INSERT INTO ks.typed (p, at, ${columns}) VALUES ('é', ${EVERY_TYPE.timeuuid}, ${Object.values(EVERY_TYPE)})`,
    );
    const typed = await prepare('typed', 'typed_by_day', 'p,day=day(at)');
    await typed.backfill();
    const stored = (table: string) =>
      run(`SELECT JSON ${columns}, intAsBlob(v10), ${columns.map((name) => `WRITETIME(${name})`)} FROM ks.${table}`);
    expect(await stored('typed_by_day')).toEqual(await stored('typed'));
    expect(await run('SELECT JSON day FROM ks.typed_by_day')).toEqual([
      { '[json]': '{"day": "2015-07-14 00:00:00.000Z"}' },
    ]);
    expect(await typed.verify(false)).toMatchObject({ rows: 1, differences: 0 });
  });
});
