import { keyspaceName, silentLogger } from '@tideline/commons';
import type { CassandraSession } from '@tideline/storage';
import { describeWithServers, dropKeyspace, openTestSession, serverEnv, uniqueTenant } from '@tideline/testing';
import { type Item, openItemStore, Publisher } from '..';

describeWithServers('items in Cassandra', () => {
  const tenant = uniqueTenant();
  const keyspace = keyspaceName(tenant);
  let session: CassandraSession;

  beforeAll(async () => {
    session = await openTestSession();
  });
  afterAll(async () => {
    await session.close();
    await dropKeyspace(tenant);
  });

  async function publishAll(table: string, items: Item[]) {
    const options = { env: serverEnv, logger: silentLogger, maxInFlight: 4 };
    const store = await openItemStore(`cassandra:${keyspace}.${table}`, options);
    const failed: unknown[] = [];
    const producer = new Publisher(store, {
      ...options,
      maxQueueSize: 50,
      onFailure: ({ item }) => failed.push(item.id),
    }).producer();
    for (const item of items) await producer.publish(item);
    await producer.flush().catch(() => expect(failed).not.toEqual([]));
    await store.close();
    const { rows } = await session.execute(`SELECT JSON * FROM ${keyspace}.${table}`);
    return { rows: rows.map((row) => JSON.parse(row['[json]'])), failed };
  }

  it('creates the keyspace, the table and a column for each attribute', async () => {
    const items = Array.from({ length: 100 }, (_, n) => ({ id: `${n}`, orderNumber: n }));
    const { rows } = await publishAll('made', [...items, { id: "x'", tags: ['a'], on: true, none: null }]);
    expect(rows).toHaveLength(101);
    expect(rows).toContainEqual({ id: '7', ordernumber: 7, tags: null, on: null });
    expect(rows).toContainEqual({ id: "x'", ordernumber: null, tags: '["a"]', on: true });
  });

  it('fits items to the key and the types of a table that exists, and fails only those that do not fit', async () => {
    await session.changeSchema(`CREATE TABLE ${keyspace}.own (id text, n int, "Tags" set<text>, PRIMARY KEY (id, n))`);
    const { rows, failed } = await publishAll('own', [
      { id: 'a', n: 1, Tags: ['old'] },
      { id: 'a', n: 2 },
      { id: 'a', n: 1, Tags: new Set(['new']) },
      { id: 'no key' },
      { id: 'bad name', n: 1, 'a"b': 1 },
      { id: 'wrong type', n: 'one' },
    ]);
    expect(rows).toEqual([
      { id: 'a', n: 1, '"Tags"': ['new'] },
      { id: 'a', n: 2, '"Tags"': null },
    ]);
    expect(failed).toEqual(['no key', 'bad name', 'wrong type']);
  });
});
