import { describeWithServers, TestKeyspace } from '@tideline/testing';
import { tablesOn } from '../create-tables';
import { ReadRefusedError } from '../errors';

// Each row has 200 deleted cells, so that 501 of them are more than Cassandra passes over in one read.
const CLEARED = Array.from({ length: 200 }, (_, i) => `c${i}`);
const table = {
  name: 'cleared',
  columns: { p: 'int', name: 'text', n: 'int', ...Object.fromEntries(CLEARED.map((name) => [name, 'int'])) },
  partitionKey: ['p'],
  clusteringKey: ['name', 'n'],
  descending: ['n'],
};
const keyOf = ({ p, name, n }) => `${p} ${name} ${n}`;

describeWithServers('a read that Cassandra refuses for its tombstones', () => {
  let keyspace, tables;
  const few = (p, name) => [3, 2, 1].map((n) => ({ p, name, n }));
  const crowded = Array.from({ length: 560 }, (_, i) => ({ p: 1, name: 'm', n: 560 - i }));
  const partition = [...few(1, ''), ...few(1, 'a'), ...crowded, ...few(1, 'm\0'), ...few(1, 'é')];
  const others = [0, 2, 3, 4, 5].flatMap((p) => few(p, 'a'));

  /** Two short pages come first, so that the refusal comes in the middle of the list. */
  async function keys(read) {
    const found = [];
    for (let page, pages = 0; page !== null; pages++) {
      const { rows, next } = await read({ limit: pages < 2 ? 2 : 550, page });
      found.push(...rows.map(keyOf));
      page = next;
    }
    return found;
  }

  beforeAll(async () => {
    keyspace = await TestKeyspace.open();
    tables = await tablesOn(keyspace.session, keyspace.name);
    await tables.ensure(table);
    const nulls = Object.fromEntries(CLEARED.map((name) => [name, null]));
    const rows = [...partition.map((row) => (row.name === 'm' ? { ...row, ...nulls } : row)), ...others];
    await tables.write(
      table,
      rows.map((row) => ({ row })),
    );
    await expect(keyspace.run('SELECT * FROM ks.cleared WHERE p = 1')).rejects.toThrow(ReadRefusedError);
  });
  afterAll(() => keyspace.drop());

  it.each([false, true])('is narrowed, and gives each row once and in order (reverse: %s)', async (reverse) => {
    const found = await keys((options) => tables.read(table, { where: { p: 1 }, reverse, ...options }));
    expect(found).toEqual((reverse ? partition.toReversed() : partition).map(keyOf));
  });

  it('keeps to its bounds', async () => {
    const found = await keys((options) => tables.read(table, { where: { p: 1 }, from: 'a', to: 'm', ...options }));
    expect(found).toEqual([...few(1, 'a'), ...crowded].map(keyOf));
  });

  it('is narrowed in a scan of the whole table too', async () => {
    const found = await keys((options) => tables.scan(table, options));
    expect(found.sort()).toEqual([...partition, ...others].map(keyOf).sort());
  });
});
