import { randomBytes } from 'node:crypto';
import { DAY_MS, keyspaceName } from '@tideline/commons';
import { describeIf, eventually, hasServers, openTestSession, openTestTables } from '@tideline/testing';
import { storedPipeline } from '../../test/stored-pipeline';
import { peakSeries, seriesInRange } from '../history';
import { RejectionStore } from '../rejection-store';
import * as schema from '../schema';
import { eraOf } from '../series/buckets';
import { SeriesRows } from '../series/series-rows';
import { shardOf } from '../series/shards';
import { Horizon } from './horizon';
import { migrateRetention } from './migrate-retention';
import { Sweeper } from './sweeper';

const MINUTE_MS = 60_000;
const BUCKET_MS = 32 * MINUTE_MS;
const NOW_MS = Math.floor(Date.now() / BUCKET_MS) * BUCKET_MS;
const daysAgo = (days: number) => NOW_MS - days * DAY_MS;
const setClock = (timeMs: number) => jest.spyOn(Date, 'now').mockReturnValue(timeMs);

async function collect(items) {
  const all = [];
  for await (const item of items) all.push(item);
  return all;
}

for (const backEnd of ['embedded', 'cassandra'] as const) {
  describeIf(backEnd === 'embedded' || hasServers, 'Cassandra')(`retention in the store (${backEnd})`, () => {
    let store, tables, name;
    let pipelines = 0;
    const open = (retention?: string) => storedPipeline(tables, name, { retention, dedupe: ['k', 't'] });
    const sweep = async (retention?: string) => new Sweeper(tables, (await open(retention)).pipeline).sweep();
    const stored = async (table) =>
      (await tables.scan(table, { limit: 100_000 })).rows.filter(
        (row) => (row.pipeline ?? row.subject.split('/')[1]) === name,
      );

    /** Stores a pane as release 0.1.0 did: with a time to live, and with its era in the list that all series share. */
    async function storeReleased(table, timeMs: number, value, ttlSeconds?: number) {
      const [subject, shard, bucket] = [`${table.name}/${name}`, shardOf('A'), Math.floor(timeMs / BUCKET_MS)];
      const place = { subject, shard, era: eraOf(bucket), series: 'A', bucket };
      for (const index of [schema.SERIES_ERAS, schema.SERIES_BUCKETS]) await tables.write(index, [{ row: place }]);
      const row = { pipeline: name, shard, bucket, series: 'A', time_ms: timeMs, sequence: 0, value };
      await tables.write(table, [{ row, version: 2, ttlSeconds }]);
    }

    beforeAll(() => schema.migrateResultTables(({ tables } = store = openTestTables(backEnd)).tables));
    beforeEach(() => void (name = `p${pipelines++}`));
    afterEach(() => jest.restoreAllMocks());
    afterAll(() => store.dispose());

    it('hides expired windows from every reader at once, and shows them again if it is removed before a sweep', async () => {
      setClock(NOW_MS);
      await (
        await open()
      ).publish([
        ['old', daysAgo(1)],
        ['A', daysAgo(1)],
        ['A', daysAgo(1) + MINUTE_MS],
      ]);
      const { pipeline, ends, rankings } = await open('1d');
      expect(await ends('A')).toEqual([daysAgo(1) + MINUTE_MS]);
      expect([await rankings.top(daysAgo(1), 5), (await rankings.latestTop(5)).endMs]).toEqual([
        [],
        daysAgo(1) + MINUTE_MS,
      ]);
      expect(await peakSeries(tables, pipeline, 5, {})).toMatchObject([{ series: 'A' }]);
      expect(await new Horizon(tables, pipeline).firstPaneMs()).toBe(daysAgo(1));
      expect(await collect(seriesInRange(tables, (await open('1h')).pipeline, {}))).toEqual([]);
      expect(await (await open()).ends('A')).toHaveLength(2);
    });

    it('keeps what it has not yet deleted for longer once it is raised', async () => {
      await (await open('1d')).publish([['A', NOW_MS]]);
      await sweep('1d');
      setClock(NOW_MS + 9 * DAY_MS);
      await sweep('90d');
      expect(await (await open('90d')).ends('A')).toEqual([NOW_MS]);
    });

    it('deletes from every table and index, and never shows or corrects that span again', async () => {
      const { publish, pipeline } = await open();
      const crowd = Array.from({ length: 1300 }, (_, i) => [`k${i}`, daysAgo(20)]);
      await publish([...crowd, ['A', daysAgo(20)], ['A', daysAgo(3)], ['A', NOW_MS]]);
      await storeReleased(schema.WINDOWS, daysAgo(40), '{}');
      const panes = [20, 3].map((days) => ({ series: 'A', timeMs: daysAgo(days), sequence: 0, value: Buffer.of(1) }));
      await new SeriesRows(tables, schema.PANES, { pipeline: name, stepMs: MINUTE_MS }).put(panes);
      const identity = { pipeline: name, shard: shardOf('A'), series: 'A', sequence: 1 };
      await tables.write(
        schema.IDENTITIES,
        panes.map(({ timeMs }) => ({ row: { ...identity, pane: timeMs } })),
      );
      expect((await stored(schema.SCORES)).length).toBeGreaterThan(1250);

      await sweep('1d');
      const timesIn = async (table) => (await stored(table)).map((row) => row.time_ms ?? row.pane);
      for (const table of [schema.WINDOWS, schema.RANKINGS]) expect(await timesIn(table)).toEqual([NOW_MS]);
      for (const table of [schema.PANES, schema.IDENTITIES]) expect(await timesIn(table)).toEqual([daysAgo(3)]);
      expect(await stored(schema.SCORES)).toEqual([]);
      for (const index of [schema.SERIES_ERAS, schema.ERAS_BY_SERIES, schema.ERAS_BY_SHARD, schema.SERIES_BUCKETS]) {
        expect((await stored(index)).filter(({ era }) => era <= eraOf(daysAgo(20) / BUCKET_MS))).toEqual([]);
      }

      const horizon = new Horizon(tables, pipeline);
      expect(await horizon.firstPaneMs()).toBeGreaterThan(daysAgo(3));
      expect(await Promise.all([20, 10, 3].map((days) => horizon.lacksPanes(daysAgo(days) + MINUTE_MS)))).toEqual([
        true,
        false,
        false,
      ]);
      await publish([['A', daysAgo(20)]]);
      expect(await timesIn(schema.WINDOWS)).toEqual([NOW_MS]);
    });

    it('deletes bucket after bucket of a shard that has too many keys to list', async () => {
      const rows = new SeriesRows(tables, schema.WINDOWS, { pipeline: name, stepMs: MINUTE_MS });
      const startMs = eraOf(NOW_MS / BUCKET_MS) * 256 * BUCKET_MS;
      const keys = Array.from({ length: 40_000 }, (_, i) => `k${i}`).filter((key) => shardOf(key) === 0);
      const entriesAt = (timeMs: number) => keys.map((series) => ({ series, timeMs, sequence: 0, value: '{}' }));
      await rows.put([0, 1, 2].flatMap((bucket) => entriesAt(startMs + bucket * BUCKET_MS)));
      expect(3 * keys.length).toBeGreaterThan(300);
      for (const expired of [0, 1, 2]) {
        setClock(startMs + DAY_MS + (expired + 1) * BUCKET_MS - 1);
        await sweep('1d');
        expect(await stored(schema.WINDOWS)).toHaveLength((3 - expired) * keys.length);
      }
    });

    it('keeps rejections for seven days, or for a shorter retention', async () => {
      const places = [8, 2, 0].map((days) => ({ timeMs: daysAgo(days), sequence: days, json: '{}' }));
      await new RejectionStore(tables, name).put(places);
      const listed = async (retentionMs?: number) =>
        (await collect(new RejectionStore(tables, name, retentionMs).newestFirst())).map(({ sequence }) => sequence);
      expect([await listed(), await listed(90 * DAY_MS), await listed(DAY_MS)]).toEqual([[0, 2], [0, 2], [0]]);
      await sweep();
      expect(await stored(schema.REJECTIONS)).toHaveLength(2);
      await sweep('1d');
      expect(await stored(schema.REJECTIONS)).toHaveLength(1);
    });

    it('reads the windows of release 0.1.0 in order among newer ones', async () => {
      const { publish, ends } = await open();
      const json = (endMs: number) => JSON.stringify({ windowEnd: new Date(endMs).toISOString() });
      for (const days of [90, 30, 1]) await storeReleased(schema.WINDOWS, daysAgo(days), json(daysAgo(days)));
      await publish([120, 60, 30 - 1 / 24, 0].map((days) => ['A', Math.round(daysAgo(days))]));
      expect(await ends('A')).toEqual([120, 90, 60, 30, 30 - 1 / 24, 1, 0].map((days) => Math.round(daysAgo(days))));
    });

    it("refuses to raise it in the same step as an upgrade, and then allows for the rows' time to live", async () => {
      const secondsLeft = Math.ceil((NOW_MS + 8 * DAY_MS + MINUTE_MS - Date.now()) / 1000);
      await storeReleased(schema.PANES, NOW_MS, Buffer.of(1), secondsLeft);
      const migrate = async (retention?: string) => migrateRetention(tables, [(await open(retention)).pipeline]);
      for (const longer of ['90d', undefined])
        await expect(migrate(longer)).rejects.toThrow('once with `retention: 1d`');
      await migrate('1d');
      await migrate('90d');
      const horizon = new Horizon(tables, (await open('90d')).pipeline);
      setClock(NOW_MS + 9 * DAY_MS);
      expect(await horizon.expiredThroughMs()).toBeGreaterThan(NOW_MS);
      expect(await horizon.expiredThroughMs()).toBeLessThan(NOW_MS + DAY_MS);
      expect(await horizon.lacksPanes(NOW_MS + MINUTE_MS)).toBe(true);
    });

    if (backEnd !== 'cassandra') return;

    it("keeps Cassandra's files flat, although revisions are the write times", async () => {
      const { pipeline, publish } = await open('1h');
      await migrateRetention(tables, [pipeline]);
      const keyspace = keyspaceName(store.tenant);
      const session = await openTestSession();
      const mebibytes = async () => {
        const cql =
          "SELECT mebibytes FROM system_views.disk_usage WHERE keyspace_name = ? AND table_name = 'tl_windows'";
        return Number((await session.readSystem(cql, [keyspace]))[0].mebibytes);
      };
      try {
        // A busy server flushes when its memory is full. Changing the flush period makes it do so at once.
        let flushes = 0;
        const flush = () =>
          session.changeSchema(
            `ALTER TABLE ${keyspace}.tl_windows WITH memtable_flush_period_in_ms = ${60_000 + ++flushes}`,
          );
        const sweeper = new Sweeper(tables, pipeline);
        for (let bucket = 0; bucket < 16; bucket++) {
          const startMs = NOW_MS + bucket * BUCKET_MS;
          setClock(startMs + BUCKET_MS);
          const places = Array.from({ length: 32 }, (_, i) => ['A', startMs + i * MINUTE_MS]);
          await publish(places, () => ({ padding: randomBytes(24 * 1024).toString('base64') }));
          await sweeper.sweep();
          await flush();
        }
        jest.restoreAllMocks();
        // Each bucket has 1 MiB, and two are kept.
        await eventually(async () => expect([2, 3, 4, 5, 6]).toContain(await mebibytes()), { timeoutMs: 30_000 });
      } finally {
        await session.close();
      }
    });
  });
}
