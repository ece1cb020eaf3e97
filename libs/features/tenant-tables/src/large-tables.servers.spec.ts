import { DAY_MS, InputError } from '@tideline/commons';
import { parseConfig } from '@tideline/config';
import { describeIf, eventually, hasServers, openTestTables } from '@tideline/testing';
import { removeExpiredRows } from './expire-rows';
import { migrateTenantTables } from './migrate';
import { PARTITION_INDEX } from './partition-index';
import { scanRows } from './read-rows';
import { declareRowTable } from './row-table';
import { declareTable, place, storedRow } from './tenant-table';
import { TenantTables } from './tenant-tables';

const HOUR_MS = 3_600_000;
const READINGS = {
  columns: { sensor: 'text', at: 'timestamp', value: 'double', note: 'text' },
  partitionKey: 'sensor',
  clusteringKey: 'at',
};
const times = (count: number, make) => Array.from({ length: count }, (_, i) => make(i));

for (const backEnd of ['embedded', 'cassandra'] as const) {
  describeIf(backEnd === 'embedded' || hasServers, 'Cassandra')(`large and expiring tables (${backEnd})`, () => {
    let store;
    const onCassandra = backEnd === 'cassandra';
    const declared = (name: string, settings) =>
      declareTable(name, parseConfig({ tables: { [name]: { ...READINGS, ...settings } } }).tables[name]);
    const open = async (table) => {
      await migrateTenantTables(store.tables, [table]);
      return new TenantTables(store.tables, [table]);
    };
    async function listAll(tables, name: string, query = {}, limit = 1000) {
      const found = [];
      for (let position; position !== null;) {
        const { rows, next } = await tables.list(name, query, limit, position);
        found.push(...rows);
        position = next;
      }
      return found;
    }

    beforeAll(() => void (store = openTestTables(backEnd)));
    afterEach(() => jest.restoreAllMocks());
    afterAll(() => store.dispose());

    it('lists the live rows behind 60,000 expired ones', async () => {
      const tables = await open(declared('expiring', { ttl: '1h' }));
      const reading = (at: number) => ({ sensor: 'roof', at: 1.7e12 + at * 1000, value: 1, note: 'x' });
      const writes = times(60_000, (i) => ({ row: reading(i), version: 1, ttlSeconds: 1 }));
      await tables.write('expiring', writes);
      await tables.insert('expiring', [reading(60_000), reading(60_001)]);
      const lastExpired = { equals: { sensor: 'roof', at: reading(59_999).at } };
      await eventually(async () => (await listAll(tables, 'expiring', lastExpired)).length === 0);
      for (const query of [{ equals: { sensor: 'roof' } }, {}]) {
        await eventually(async () => (await listAll(tables, 'expiring', query)).length === 2);
        expect(await listAll(tables, 'expiring', query, 1)).toEqual([reading(60_000), reading(60_001)]);
      }
    });

    it("lists a pipeline's live rows behind those that release 0.1.0 let expire, and follows its retention", async () => {
      const columns = { at: 'timestamp', ...Object.fromEntries(times(24, (i) => [`c${i}`, 'int'])) };
      const rowTable = (retentionMs?: number) => ({ name: 'trips', columns, time: 'at', retentionMs });
      const tables = await open(declareRowTable(rowTable(DAY_MS)));
      const hourMs = Math.floor(Date.now() / HOUR_MS) * HOUR_MS;
      const trip = (at: number, id: string) => ({ ...Object.fromEntries(times(24, (i) => [`c${i}`, i])), at, id });
      const live = [trip(hourMs - 3 * DAY_MS, 'old'), trip(hourMs - HOUR_MS, 'recent'), trip(hourMs + 5000, 'new')];
      await tables.write('trips', [
        ...times(4500, (i) => ({ row: trip(hourMs + i, `${i}`), version: 1, ttlSeconds: 1 })),
        ...live.map((row) => ({ row, version: 1 })),
      ]);
      const ids = async (retentionMs?: number) => {
        const found = [];
        for await (const rows of scanRows(store.tables, rowTable(retentionMs))) found.push(...rows.map(({ id }) => id));
        return found;
      };
      await eventually(async () => (await ids()).length === 3);
      expect([await ids(), await ids(DAY_MS)]).toEqual([
        ['old', 'recent', 'new'],
        ['recent', 'new'],
      ]);
      expect((await listAll(tables, 'trips', {}, 1)).map(({ id }) => id)).toEqual(['recent', 'new']);
      await removeExpiredRows(store.tables, declareRowTable(rowTable(DAY_MS)));
      expect(await ids()).toEqual(['recent', 'new']);
      const oldHour = { where: { time_bucket: live[0].at } };
      expect((await store.tables.read(place(declareRowTable(rowTable())).stored, oldHour)).rows).toEqual([]);
    });

    it('indexes each of 50,000 keys of a bucket once, in small partitions', async () => {
      const tables = await open(declared('fleet', { bucket: '1d', ttl: '30d' }));
      const write = store.tables.write;
      const entries = [];
      jest.spyOn(store.tables, 'write').mockImplementation(async (table, writes) => {
        // Only a sample reaches the store: what is counted here is what would be written.
        if (table === PARTITION_INDEX) for (const { row } of writes) entries.push(row);
        await write(table, writes.slice(0, 20));
      });
      const nowMs = Date.now();
      for (let round = 0; round < 3; round++) {
        jest.spyOn(Date, 'now').mockReturnValue(nowMs + round * HOUR_MS);
        await tables.insert(
          'fleet',
          times(50_000, (i) => ({ sensor: `sensor-${i}`, at: round })),
        );
        expect(entries).toHaveLength(2 * 50_000 + 256);
      }
      const sizes = new Map();
      for (const { scope } of entries) sizes.set(scope, (sizes.get(scope) ?? 0) + 1);
      expect([...sizes.values()].filter((size) => size > 300)).toEqual([]);
    });

    it.each(['at', 'at desc'])('lists each row once in a bucket that release 0.1.0 began (%s)', async (order) => {
      const table = declared(order.replace(' ', '_'), { bucket: '1d', clusteringKey: order });
      const tables = await open(table);
      const before = times(6, (i) => ({ sensor: `s${i}`, at: 1 }));
      const entry = (scope: string, partition_key: string) => ({
        row: { stored_table: table.name, scope, bucket: 0, partition_key },
      });
      const entries = before.flatMap(({ sensor }) =>
        [`key:["${sensor}"]`, 'bucket:0'].map((scope) => entry(scope, `["${sensor}",0]`)),
      );
      await store.tables.write(PARTITION_INDEX, [entry('buckets', ''), ...entries]);
      await store.tables.write(
        place(table).stored,
        before.map((row) => ({ row: storedRow(place(table), row) })),
      );
      const after = [2, DAY_MS].flatMap((at) => times(6, (i) => ({ sensor: `s${i + 3}`, at })));
      await tables.insert(table.name, after);
      const names = (rows) => rows.map(({ sensor, at }) => `${sensor} ${at}`).sort();
      expect(names(await listAll(tables, table.name, {}, 2))).toEqual(names([...before, ...after]));
    });

    it('queues 128 requests of 200 rows at once', async () => {
      const tables = await open(declared('busy', {}));
      const rowsOf = (request: number) => times(200, (i) => ({ sensor: `s${i}`, at: request }));
      await Promise.all(times(128, (request) => tables.insert('busy', rowsOf(request))));
      expect(await listAll(tables, 'busy', { equals: { sensor: 's199' } })).toHaveLength(128);
    });

    it(`${onCassandra ? 'refuses' : 'takes'} a ttl that ends after 2038, and takes one that ends just before`, async () => {
      const long = open(declared('long', { bucket: '365d', ttl: '5475d' }));
      if (onCassandra) {
        await expect(long).rejects.toThrow(InputError);
        await expect(long).rejects.toThrow(/tables\.long\.ttl: .*2038: shorten or remove/);
      }
      const ttl = `${Math.floor((Date.UTC(2038, 0, 1) - Date.now()) / DAY_MS)}d`;
      const tables = await (onCassandra ? open(declared('long', { bucket: '365d', ttl })) : long);
      await tables.insert('long', [{ sensor: 'roof', at: 1 }]);
      expect(await listAll(tables, 'long')).toMatchObject([{ sensor: 'roof' }]);
    });
  });
}
