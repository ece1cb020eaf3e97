import { openEmbeddedDatabase, silentLogger } from '@tideline/commons';
import { temporaryFolders } from '@tideline/testing';
import type { Table } from '../tables';
import { EmbeddedTables } from './embedded-tables';

const table: Table = { name: 't', columns: { p: 'int', c: 'int' }, partitionKey: ['p'], clusteringKey: ['c'] };

describe('EmbeddedTables', () => {
  const folder = temporaryFolders();
  const open = async (dataDir: string, tenant = 'a') => {
    const tables = await EmbeddedTables.open(dataDir, tenant, silentLogger);
    await tables.ensure(table);
    return tables;
  };
  afterEach(() => jest.restoreAllMocks());

  it('keeps rows across a restart, and tenants apart', async () => {
    const dataDir = folder();
    const before = await open(dataDir);
    await before.write(table, [{ row: { p: 1, c: 2 } }]);
    await before.close();
    const [same, other] = [await open(dataDir), await open(dataDir, 'b')];
    expect((await same.read(table, { where: { p: 1 } })).rows).toEqual([{ p: 1, c: 2 }]);
    expect((await other.read(table, { where: { p: 1 } })).rows).toEqual([]);
    await Promise.all([same.close(), other.close()]);
  });

  it('frees expired rows and old deletions', async () => {
    const dataDir = folder();
    const tables = await open(dataDir);
    await tables.write(
      table,
      [0, 60, 120].map((ttlSeconds) => ({ row: { p: 1, c: ttlSeconds }, ttlSeconds })),
    );
    await tables.write(table, [{ row: { p: 1, c: 60 }, ttlSeconds: 600 }]);
    await tables.remove(table, { where: { p: 2 } });
    const database = await openEmbeddedDatabase(dataDir);
    const count = (name: string) => database.root.openDB({ name, keyEncoding: 'binary' }).getKeysCount();
    const startMs = Date.now();
    const storedAfter = async (seconds: number) => {
      jest.spyOn(Date, 'now').mockReturnValue(startMs + seconds * 1000);
      await tables.purge();
      return [count('tables.records'), count('tables.expiries')];
    };
    expect(await storedAfter(0)).toEqual([4, 3]);
    expect(await storedAfter(200)).toEqual([3, 2]);
    expect(await storedAfter(11 * 86_400)).toEqual([1, 0]);
    await Promise.all([tables.close(), database.release()]);
  });

  it('refuses a format that it does not know', async () => {
    const dataDir = folder();
    const database = await openEmbeddedDatabase(dataDir);
    await database.root.openDB({ name: 'tables.counters' }).put('format', 2);
    await database.release();
    await expect(open(dataDir)).rejects.toThrow('format 2');
  });
});
