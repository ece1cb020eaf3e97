import { silentLogger, UnavailableError } from '@tideline/commons';
import { parseConfig } from '@tideline/config';
import { eventually, openTestTables, type TestTables } from '@tideline/testing';
import { migrateTenantTables } from './migrate';
import { replicasOf, saveRoute } from './routes';
import { declareTable, type Keying, place } from './tenant-table';
import { TenantTables } from './tenant-tables';
import { cutTime } from './time-cuts';

const settings = {
  columns: { id: 'int', at: 'timestamp', name: 'text static' },
  partitionKey: 'id',
  clusteringKey: 'at',
};
const table = declareTable('old', parseConfig({ tables: { old: settings } }).tables.old);
const next: Keying = {
  name: 'new',
  partitionKey: ['id', 'hour'],
  clusteringKey: ['at'],
  derived: [{ name: 'hour', source: 'at', cut: 'hour' }],
};

describe('a tenant table on the move', () => {
  let store: TestTables;
  let replica: TenantTables;
  const stored = async (keying: Keying) => (await store.tables.scan(place(table, keying).stored, {})).rows;
  const followed = (epoch: number) =>
    eventually(async () => expect(await replicasOf(store.tables, 'old')).toMatchObject([{ epoch }]));
  const startDualWrites = () => saveRoute(store.tables, 'old', { epoch: 1, current: table.keying, next });

  beforeEach(async () => {
    store = openTestTables('embedded');
    await migrateTenantTables(store.tables, [table]);
    await store.tables.ensure(place(table, next).stored);
    replica = new TenantTables(store.tables, [table]);
    replica.follow(silentLogger);
    await replica.insert('old', [{ id: 1, at: 0, name: 'first' }]);
  });
  afterEach(async () => {
    jest.restoreAllMocks();
    await replica.close();
    await store.dispose();
  });

  it('writes again what was under way when dual writes began, with the static value of its old partition', async () => {
    const write = store.tables.write;
    let overtaken = false;
    jest.spyOn(store.tables, 'write').mockImplementation(async (target, writes) => {
      if (target.name === 'old' && !overtaken) {
        overtaken = true;
        await startDualWrites();
        await followed(1);
      }
      return write(target, writes);
    });
    await replica.insert('old', [{ id: 1, at: 3_600_001 }]);
    expect(await stored(next)).toEqual([{ id: 1, hour: 3_600_000, at: 3_600_001, name: 'first' }]);
  });

  it('acknowledges no write on a route that it has not been able to renew', async () => {
    jest.spyOn(store.tables, 'read').mockRejectedValue(new UnavailableError('away'));
    const now = performance.now.bind(performance);
    jest.spyOn(performance, 'now').mockImplementation(() => now() + 11_000);
    await expect(replica.insert('old', [{ id: 2, at: 0 }])).rejects.toThrow(UnavailableError);
  });

  it('finishes a list in the table where it began', async () => {
    await replica.insert('old', [{ id: 1, at: 1 }]);
    const { next: position } = await replica.list('old', {}, 1);
    await saveRoute(store.tables, 'old', { epoch: 2, current: next, previous: table.keying });
    await followed(2);
    expect((await replica.list('old', {}, 9, position!)).rows).toMatchObject([{ at: 1 }]);
    expect((await replica.list('old', {}, 9)).rows).toEqual([]);
  });
});

describe('cutTime', () => {
  it.each([
    ['year', '1969-01-01T00:00'],
    ['month', '1969-12-01T00:00'],
    ['week', '1969-12-29T00:00'],
    ['hour', '1969-12-31T23:00'],
    [6 * 3_600_000, '1969-12-31T18:00'],
  ] as const)('cuts the last millisecond before 1970 to the %s', (cut, start) => {
    expect(cutTime(-1, cut)).toBe(Date.parse(`${start}Z`));
  });
});
