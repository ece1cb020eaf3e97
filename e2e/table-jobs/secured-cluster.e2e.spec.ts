import { createServer } from 'node:http';
import { text } from 'node:stream/consumers';
import { messageOf } from '@tideline/commons';
import { type CassandraSession, tablesOn } from '@tideline/storage';
import { enrich, type JobContext, listJobs, prepareJobTables, Repartition } from '@tideline/table-jobs';
import {
  describeWithServers,
  eventually,
  type LocalService,
  openTestSession,
  runTideline,
  serveOnLoopback,
  temporaryFolders,
} from '@tideline/testing';
import { CASSANDRA_SUPERUSER, type CassandraCluster, startCassandra } from '../../tools/servers';
import { buildTriggerJar } from './trigger-jar';

const TOMBSTONE_LIMIT = 200;
/** The command keeps its records in the default tenant's keyspace, since `shop` is no tenant's. */
const RECORDS = 'demo__tideline';
const CLERK = { username: 'clerk', password: 'clerk-secret' };
const REPLICATION = "replication = {'class': 'SimpleStrategy', 'replication_factor': 2}";

describeWithServers('table jobs on two nodes with roles and masks', () => {
  const newFolder = temporaryFolders();
  let cluster: CassandraCluster;
  let admin: JobContext;
  let clerk: JobContext;
  let echo: LocalService;
  let posted: Record<string, unknown>[];
  let said: string[];
  const sessions: CassandraSession[] = [];
  const name = (table: string) => ({ keyspace: 'shop', table });
  const confirm = () => Promise.resolve();
  const failureOf = (step: Promise<unknown>) => step.then(() => 'no failure', messageOf);

  const envOf = ({ username, password }) => ({
    CASSANDRA_CONTACT_POINTS: cluster.contactPoints,
    CASSANDRA_USERNAME: username,
    CASSANDRA_PASSWORD: password,
  });

  async function connect(login, keyspace = RECORDS): Promise<JobContext> {
    const session = sessions[sessions.push(await openTestSession(envOf(login))) - 1];
    return {
      session,
      keyspace,
      tables: await tablesOn(session, keyspace),
      settings: { splits: 2, parallelism: 2, pageSize: 100, batchSize: 50, writeConcurrency: 4 },
      shard: { index: 0, count: 1 },
      signal: new AbortController().signal,
      say: (line) => said.push(line),
    };
  }

  async function run(...statements: string[]) {
    let rows = [];
    for (const cql of statements)
      ({ rows } = await admin.session.execute(cql, [], { prepare: false, readTimeout: 60_000 }));
    return rows?.map((row) => ({ ...row }));
  }

  async function startMove(context: JobContext, from: string, key: string): Promise<Repartition> {
    const job = await Repartition.open(context, name(from));
    await job.analyze(1);
    await job.create(name(`${from}_new`), key);
    await job.dualWrite(true);
    return job;
  }

  const enrichInto = (context: JobContext, from: string, to: string, columns?: string[]) =>
    enrich(context, { from: name(from), to: name(to), columns, concurrency: 2, service: echo });

  beforeAll(async () => {
    const settings = {
      dynamic_data_masking_enabled: true,
      cdc_enabled: true,
      tombstone_failure_threshold: TOMBSTONE_LIMIT,
      tombstone_warn_threshold: TOMBSTONE_LIMIT,
    };
    const triggerJar = await buildTriggerJar(newFolder());
    cluster = await startCassandra({ nodes: 2, passwords: true, heapMb: 512, settings, triggerJar });
    admin = await connect(CASSANDRA_SUPERUSER);
    await eventually(() => run('LIST ROLES'), { intervalMs: 500 });
    await eventually(() => admin.session.use(({ hosts }) => hosts.values().filter((host) => host.isUp()).length === 2));
    await run(
      `CREATE KEYSPACE shop WITH ${REPLICATION}`,
      `CREATE ROLE clerk WITH LOGIN = true AND PASSWORD = '${CLERK.password}'`,
      ...['CREATE', 'SELECT', 'MODIFY', 'DROP'].map((permission) => `GRANT ${permission} ON KEYSPACE shop TO clerk`),
    );
    await prepareJobTables(admin);
    await run(`GRANT ALL ON KEYSPACE ${RECORDS} TO clerk`);
    clerk = await connect(CLERK);
    echo = await serveOnLoopback(
      createServer(async (request, response) => {
        const body = await text(request);
        posted.push(...JSON.parse(body));
        response.end(body);
      }),
    );
  }, 600_000);
  beforeEach(() => void ([said, posted] = [[], []]));
  afterAll(async () => {
    await Promise.all([echo?.stop(), ...sessions.map((session) => session.close())]);
    await cluster?.destroy();
  });

  describe('shards that start together where migrate has not run', () => {
    it('create each table once', async () => {
      const shards = await Promise.all([0, 1, 2, 3].map(() => connect(CASSANDRA_SUPERUSER, 'fresh')));
      const changes = shards.map(({ session }) => jest.spyOn(session, 'changeSchema'));
      await Promise.all(
        shards.map(async (context, index) => {
          const shard = { ...context, shard: { index, count: 4 } };
          await prepareJobTables(shard, 100_000);
          expect(await listJobs(shard.tables)).toEqual([]);
        }),
      );
      expect(changes.map(({ mock }) => mock.calls.length > 0)).toEqual([true, false, false, false]);
      const ids = await admin.session.use(async (client) => {
        const cql =
          "SELECT id FROM system_schema.tables WHERE keyspace_name = 'fresh' AND table_name = 'tl_job_records'";
        return Promise.all(
          client.hosts.values().map(async (host) => String((await client.execute(cql, [], { host })).rows[0].id)),
        );
      });
      expect(ids).toEqual([ids[0], ids[0]]);
    });

    it('let a later shard create them if it runs alone', async () => {
      const context = { ...(await connect(CASSANDRA_SUPERUSER, 'alone')), shard: { index: 2, count: 4 } };
      await prepareJobTables(context, 50);
      expect(await run('SELECT * FROM alone.tl_job_records')).toEqual([]);
      expect(said).toEqual([expect.stringContaining('Run "tideline migrate" first')]);
    });
  });

  describe('masked columns', () => {
    const masksOf = (table: string) =>
      run(`SELECT column_name, function_name, function_argument_values FROM system_schema.column_masks
           WHERE keyspace_name = 'shop' AND table_name = '${table}'`);

    beforeAll(() =>
      run(
        `CREATE TABLE shop.people (id int MASKED WITH mask_replace(-1), at timestamp MASKED WITH DEFAULT, city text,
         "Mail" text MASKED WITH mask_inner(1, null), note text STATIC MASKED WITH mask_replace('a (hidden) note,'),
         PRIMARY KEY (id, at)) WITH cdc = true`,
        `INSERT INTO shop.people (id, at, city, "Mail", note) VALUES (77, 1000, 'Oslo', 'ann@example.com', 'vip')`,
        'CREATE TABLE shop.cards (id int PRIMARY KEY, city text, card text MASKED WITH DEFAULT)',
        'CREATE TABLE shop.mirror (id int PRIMARY KEY, city text, card text)',
        "INSERT INTO shop.cards (id, city, card) VALUES (1, 'Oslo', '4111')",
      ),
    );

    it('are not posted by enrich as masks, and both remedies work', async () => {
      const refusal = await failureOf(enrichInto(clerk, 'cards', 'mirror'));
      expect([refusal, posted]).toEqual([expect.stringContaining('shop.cards masks card'), []]);
      await enrichInto(clerk, 'cards', 'mirror', ['id', 'city']);
      expect(await run('SELECT * FROM shop.mirror')).toEqual([{ id: 1, city: 'Oslo', card: null }]);

      await run(/GRANT [^;]*/.exec(refusal)![0]);
      await eventually(() => enrichInto(clerk, 'cards', 'mirror'));
      expect(await run('SELECT card FROM shop.mirror')).toEqual([{ card: '4111' }]);
      expect(said).toContainEqual(expect.stringContaining('shop.mirror has no mask'));
    });

    it('are not read by a role that may only filter on them', async () => {
      await run(
        'CREATE TABLE shop.pins (id int PRIMARY KEY, pin text MASKED WITH DEFAULT)',
        'GRANT SELECT_MASKED ON TABLE shop.pins TO clerk',
      );
      await expect(enrichInto(clerk, 'pins', 'mirror')).rejects.toThrow('GRANT UNMASK');
    });

    // The next tests follow one table through its steps.

    it('are kept by create, which names what it does not copy', async () => {
      await expect((await Repartition.open(clerk, name('people'))).analyze(1)).rejects.toThrow('GRANT UNMASK');
      await run('CREATE INDEX by_city ON shop.people (city)');
      await run("CREATE TRIGGER audit ON shop.people USING 'Audit'");
      await startMove(admin, 'people', 'id,day=day(at)');
      const day = { column_name: 'day', function_name: 'mask_default', function_argument_values: [] };
      const kept = await masksOf('people_new');
      expect(kept).toHaveLength(5);
      expect(kept).toEqual(expect.arrayContaining([...(await masksOf('people')), day]));
      expect(said.join('\n')).toMatch(/the trigger audit.*\n.*change data capture.*\n.*the index by_city/);
    });

    it('are neither copied nor verified by a role without UNMASK', async () => {
      const open = () => Repartition.open(clerk, name('people'));
      await expect((await open()).backfill()).rejects.toThrow('would read the masks');
      expect(await run('SELECT * FROM shop.people_new')).toEqual([]);
      await (await Repartition.open(admin, name('people'))).backfill();
      await expect((await open()).verify(false)).rejects.toThrow('would read the masks');
      await run('CREATE ROLE movers', 'GRANT UNMASK ON KEYSPACE shop TO movers', 'GRANT movers TO clerk');
      await run('DELETE FROM shop.people_new WHERE id = 77 AND day = 0');
      const verdict = await eventually(async () => (await open()).verify(true));
      expect(verdict).toMatchObject({ differences: 0, repaired: 1 });
      expect(await run('SELECT id, "Mail", note FROM shop.people_new')).toEqual([
        { id: 77, Mail: 'ann@example.com', note: 'vip' },
      ]);
      expect(said).toContain('missing: id=(masked), at=(masked)');
    });

    it('stop a cutover when the new table lacks a mask, or when release 0.1.0 verified it', async () => {
      const open = () => Repartition.open(admin, name('people'));
      await run('ALTER TABLE shop.people_new ALTER "Mail" DROP MASKED');
      await run(/ALTER [^;]*/.exec(await failureOf((await open()).cutover(false)))![0]);
      expect(await masksOf('people_new')).toHaveLength(5);

      const document = JSON.stringify({ ...(await open()).state, verifiedId: undefined });
      await run(
        `UPDATE ${RECORDS}.tl_job_records SET document = $$${document}$$ WHERE scope = '' AND kind = 'repartition' AND name = 'shop.people'`,
      );
      await expect((await open()).cutover(false)).rejects.toThrow(/may have read only the masks.*verify --repair/);
      await (await open()).verify(true);
      said = [];
      await (await open()).cutover(false);
      await run(...said.flatMap((line) => /run: (.*);/.exec(line)?.[1] ?? []));
      said = [];
      await (await open()).drop(confirm);
      expect(said).toEqual([expect.stringContaining('the index by_city')]);
    });
  });

  describe('tombstones', () => {
    const START_MS = Date.UTC(2026, 0, 1);
    /** Each character of `rows` is a live row (`L`), a run of dead ones just under the limit (`d`), or over it (`D`). */
    async function fill(table: string, sensor: string, rows: string) {
      const kinds = [...rows].flatMap((kind) =>
        Array({ L: 1, d: TOMBSTONE_LIMIT / 4, D: TOMBSTONE_LIMIT }[kind]).fill(kind),
      );
      const inserts = kinds.map(
        (kind, i) =>
          `INSERT INTO shop.${table} (sensor, at, a, b) VALUES ('${sensor}', ${START_MS + i}, 1, 2) ${kind === 'L' ? '' : 'USING TTL 1'}`,
      );
      await run(`BEGIN UNLOGGED BATCH ${inserts.join(';')} APPLY BATCH`);
    }
    const untilExpired = (table: string, sensor: string) =>
      eventually(
        async () => (await failureOf(run(`SELECT * FROM shop.${table} WHERE sensor = '${sensor}'`))) !== 'no failure',
      );
    const create = (table: string) =>
      run(`CREATE TABLE shop.${table} (sensor text, at timestamp, a int, b int, PRIMARY KEY (sensor, at))`);
    const sensorsOf = (rows) => [...new Set(rows.map(({ sensor }) => sensor))].sort();
    const allowPurging = (table: string) => run(`ALTER TABLE shop.${table} WITH gc_grace_seconds = 0`);

    beforeAll(async () => {
      await create('readings');
      await create('scores');
      for (const sensor of ['a', 'b', 'c', 'd', 'e']) await fill('readings', sensor, 'dL');
      await fill('readings', 'mixed', 'dLdLdLdL');
      await fill('readings', 'head', 'DL');
      await fill('readings', 'tail', 'LD');
      await untilExpired('readings', 'tail');
    });

    it('are named by enrich, which posts every other partition and no part of these', async () => {
      const { status, firstFailures } = await enrichInto(admin, 'readings', 'scores');
      expect([status, firstFailures.map(({ partition }) => partition).sort()]).toEqual([
        'failed',
        ['sensor="head"', 'sensor="tail"'],
      ]);
      expect(firstFailures[0].reason).toMatch(/tombstones.*gc_grace_seconds/);
      expect([sensorsOf(posted), posted.length]).toEqual([['a', 'b', 'c', 'd', 'e', 'mixed'], 9]);
    });

    it('keep a backfill from counting as done, until the remedy lets it read them', async () => {
      const job = await startMove(admin, 'readings', 'sensor,day=day(at)');
      expect(said).toContainEqual(expect.stringContaining('left out: sensor="head"'));
      expect(await job.backfill()).toMatchObject({ status: 'failed', failures: 2 });
      for (const step of [() => job.verify(false), () => job.cutover(false), () => job.drop(confirm)]) {
        await expect(step()).rejects.toThrow('the next step is "backfill"');
      }
      await allowPurging('readings');
      expect(await job.backfill()).toMatchObject({ status: 'complete', thisProcess: { rows: 2 } });
      expect(await job.verify(false)).toMatchObject({ rows: 11, differences: 0, unreadable: 0 });
      expect(await enrichInto(admin, 'readings', 'scores')).toMatchObject({
        status: 'complete',
        thisProcess: { rows: 2 },
      });
    });

    it('take away a clean verify, and with it the cutover and the drop', async () => {
      await run('ALTER TABLE shop.readings WITH gc_grace_seconds = 86400');
      const { code, stdout, stderr } = await runTideline(
        ['repartition', 'verify', '--repair', '--from', 'shop.readings', '--splits', '2'],
        { env: envOf(CASSANDRA_SUPERUSER) },
      );
      expect([code, JSON.parse(stdout)]).toMatchObject([1, { complete: true, differences: 0, unreadable: 2 }]);
      expect(stderr).toContain('partitions that could not be read: 2');
      const job = await Repartition.open(admin, name('readings'));
      for (const step of [() => job.cutover(false), () => job.drop(confirm)]) {
        await expect(step()).rejects.toThrow('the next step is "verify"');
      }
      await allowPurging('readings');
      await job.verify(false);
      await job.cutover(false);
      await job.drop(confirm);
      expect(await run('SELECT sensor FROM shop.readings_new')).toHaveLength(11);
    });

    it('are named by their key also in descending order of a timeuuid', async () => {
      const insert = (i: number) =>
        `INSERT INTO shop.newest (sensor, at, a, b) VALUES ('old', minTimeuuid(${START_MS + i}), 1, 2) ${i > 0 ? 'USING TTL 1' : ''}`;
      await run(
        'CREATE TABLE shop.newest (sensor text, at timeuuid, a int, b int, PRIMARY KEY (sensor, at)) WITH CLUSTERING ORDER BY (at DESC)',
        `BEGIN UNLOGGED BATCH ${Array.from({ length: TOMBSTONE_LIMIT }, (_, i) => insert(i)).join(';')} APPLY BATCH`,
      );
      await untilExpired('newest', 'old');
      await (await Repartition.open(admin, name('newest'))).analyze(1);
      expect(said).toEqual([expect.stringContaining('left out: sensor="old":')]);
    });

    it('are named by their token where no live row shows the key', async () => {
      await create('dead');
      await fill('dead', 'gone', 'D');
      await untilExpired('dead', 'gone');
      const token = await admin.session.tokenOf([Buffer.from('gone')]);
      expect(await (await Repartition.open(admin, name('dead'))).analyze(1)).toMatchObject({ rows: 0, unreadable: 1 });
      expect(said).toEqual([expect.stringContaining(`the partition with the token ${token}:`)]);
    });
  });
});
