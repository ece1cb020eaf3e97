import { describeWithServers, TestKeyspace } from '@tideline/testing';
import type { JobContext } from '../jobs/job-context';
import { listJobs } from '../jobs/job-status';
import { testContext } from '../../test/test-context';
import { Repartition } from './repartition';

const BY_HOUR = 'id,month_hour=hour(at)';
const START_MS = Date.UTC(2024, 0, 31, 22);

describeWithServers('Repartition', () => {
  let keyspace: TestKeyspace;
  let context: JobContext;
  const name = (table: string) => ({ keyspace: keyspace.name, table });
  const open = (table = 'readings', shard = context.shard) => Repartition.open({ ...context, shard }, name(table));
  const insert = (id: number, month: number, atMs: number, label = `n${id}`) =>
    `INSERT INTO ks.readings (id, year, month, at, label, value) VALUES (${id}, 2024, ${month}, ${atMs}, '${label}', 1)`;
  const count = async (table: string) => (await keyspace.run(`SELECT id FROM ks.${table}`)).length;

  beforeAll(async () => {
    keyspace = await TestKeyspace.open();
    context = await testContext(keyspace.session, keyspace.name);
    // 20 ids, each with a reading every 20 minutes for two hours of January and one of February.
    const rows = Array.from({ length: 180 }, (_, i) =>
      insert(Math.floor(i / 9), i % 9 < 6 ? 1 : 2, START_MS + (i % 9) * 1_200_000 + 1),
    );
    await keyspace.run(
      `CREATE TABLE ks.readings (id int, year int, month int, at timestamp, label text STATIC, place text, value float,
       PRIMARY KEY ((id, year, month), at)) WITH CLUSTERING ORDER BY (at DESC) AND gc_grace_seconds = 7200`,
      `BEGIN UNLOGGED BATCH ${rows.join(';')} APPLY BATCH`,
    );
  });
  afterEach(() => jest.restoreAllMocks());
  afterAll(() => keyspace.drop());

  // The tests follow one table through its steps.

  it('refuses counters, and steps out of order', async () => {
    await keyspace.run('CREATE TABLE ks.hits (p int PRIMARY KEY, n counter)');
    await expect(open('hits')).rejects.toThrow('hits.n is a counter');
    const job = await open();
    const confirm = () => Promise.resolve();
    for (const step of [
      () => job.create(name('by_hour'), BY_HOUR),
      () => job.dualWrite(true),
      () => job.backfill(),
      () => job.verify(false),
      () => job.cutover(false),
      () => job.rollback(),
      () => job.drop(confirm),
    ]) {
      await expect(step()).rejects.toThrow('the next step is "analyze"');
    }
  });

  it('measures the partitions, and recommends the coarsest key that fits', async () => {
    const { rows, current, candidates, recommendation } = await (await open()).analyze(20_000);
    expect([rows, current.partitions, current.rows?.min, current.rows?.max, current.fits]).toEqual([
      180,
      40,
      3,
      6,
      false,
    ]);
    expect(candidates.find(({ key }) => key === 'id,at_hour=hour(at)')).toMatchObject({
      partitions: 60,
      grown: { rows: 60_000 },
    });
    expect(recommendation.key).toBe('id,at_hour=hour(at)');
  });

  it('refuses a key that would merge rows or lose them', async () => {
    const job = await open();
    const create = (key: string) => job.create(name('by_hour'), key);
    await expect(create('month_hour=hour(at)')).rejects.toThrow(
      'would merge distinct rows: those that differ only in id',
    );
    await expect(create('id,place')).rejects.toThrow('180 rows have no value');
    await keyspace.run(insert(3, 7, START_MS + 1));
    await expect(create(BY_HOUR)).rejects.toThrow('would merge distinct rows: 1 differ');
    await keyspace.run(
      'DELETE FROM ks.readings WHERE id = 3 AND year = 2024 AND month = 7',
      insert(3, 8, START_MS + 2, 'other'),
    );
    await expect(create(BY_HOUR)).rejects.toThrow('static columns');
    await keyspace.run('DELETE FROM ks.readings WHERE id = 3 AND year = 2024 AND month = 8');
  });

  it("makes the new table with the old one's order and options, and says what its writer must do", async () => {
    const job = await open();
    for (let time = 0; time < 2; time++) await job.create(name('by_hour'), BY_HOUR);
    const [{ create_statement: made }] = await keyspace.run('DESCRIBE TABLE ks.by_hour');
    expect(made).toMatch(
      /label text static.*PRIMARY KEY \(\(id, month_hour\), at\).*at DESC.*gc_grace_seconds = 7200/s,
    );
    await expect(job.dualWrite(false)).rejects.toThrow(/set month_hour to at cut to the hour in UTC.*--external/s);
    await job.dualWrite(true);
  });

  it('resumes with 16 shards what one of 8 failed to do', async () => {
    const send = keyspace.session.send.bind(keyspace.session);
    for (let index = 0; index < 8; index++) {
      const job = await open('readings', { index, count: 8 });
      if (index !== 3) await job.backfill();
      else {
        jest
          .spyOn(keyspace.session, 'send')
          .mockImplementation((rows) =>
            rows.statements[0].includes('by_hour') ? Promise.reject(new Error('broken')) : send(rows),
          );
        await expect(job.backfill()).rejects.toThrow('broken');
        jest.restoreAllMocks();
      }
    }
    const missing = 180 - (await count('by_hour'));
    expect(missing).toBeGreaterThan(0);
    expect(await listJobs(context.tables)).toMatchObject([
      { kind: 'backfill', status: 'stopped', rows: 180 - missing },
    ]);
    await expect((await open()).verify(false)).rejects.toThrow('the next step is "backfill"');

    let read = 0;
    for (let index = 0; index < 16; index++)
      read += (await (await open('readings', { index, count: 16 })).backfill()).thisProcess.rows;
    expect([read, await count('by_hour')]).toEqual([missing, 180]);
    expect(await listJobs(context.tables)).toMatchObject([{ status: 'complete', fraction: 1, rows: 180 }]);
  });

  it('is clean only when every shard has verified, and forgets that on a rollback', async () => {
    const verify = async (index: number) => (await open('readings', { index, count: 2 })).verify(false);
    expect(await verify(0)).toMatchObject({ complete: false });
    await expect((await open()).cutover(true)).rejects.toThrow('out of order');
    expect(await verify(1)).toMatchObject({ complete: true, rows: 180, differences: 0 });
    const job = await open();
    await job.cutover(true);
    await job.rollback();
    await expect(job.cutover(false)).rejects.toThrow('the next step is "dual-write"');
  });

  it('drops the old table only after the cutover and a confirmation', async () => {
    const job = await open();
    await job.dualWrite(true);
    expect((await job.backfill()).thisProcess.rows).toBe(180);
    await job.verify(false);
    await job.cutover(false);
    await expect(job.rollback()).rejects.toThrow('out of order');
    await expect(job.drop(() => Promise.reject(new Error('no')))).rejects.toThrow('no');
    expect(await count('readings')).toBe(180);
    for (let time = 0; time < 2; time++) await (await open()).drop(() => Promise.resolve());
    await expect(count('readings')).rejects.toThrow('does not exist');
  });
});
