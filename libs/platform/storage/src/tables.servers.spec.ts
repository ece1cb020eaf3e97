import { InputError, seededRandom, UnavailableError } from '@tideline/commons';
import { describeWithServers, eventually, openTestTables, type TestTables } from '@tideline/testing';
import { applyMigrations } from './migrations';
import { type TableReadOptions, readPages, type Row, type Table, type Tables, type Value } from './tables';

const notes: Table = {
  name: 'Notes',
  columns: { p: 'text', day: 'int', at: 'timestamp', key: 'text', owner: 'text', a: 'text', order: 'double' },
  partitionKey: ['p', 'day'],
  clusteringKey: ['at', 'key'],
  descending: ['at'],
  static: ['owner'],
};

const everyType: Table = {
  name: 'every_type',
  columns: { p: 'text', b: 'boolean', i: 'int', l: 'bigint', f: 'float', d: 'double', u: 'uuid', x: 'blob', t: 'text' },
  partitionKey: ['p'],
  clusteringKey: ['b', 'i', 'l', 'f', 'd', 'u', 'x', 't'],
  descending: ['l', 'x', 't'],
};

async function readAll(tables: Tables, table: Table, options: TableReadOptions): Promise<Row[]> {
  const rows: Row[] = [];
  for await (const page of readPages(tables, table, options)) rows.push(...page);
  return rows;
}

function contract(backEnd: 'embedded' | 'cassandra'): void {
  let store: TestTables;
  let tables: Tables;
  let where: Row;
  let day = 0;
  const put = (row: Row, version?: number, ttlSeconds?: number) =>
    tables.write(notes, [{ row: { ...where, at: 1, key: '', ...row }, version, ttlSeconds }]);
  const read = (options: Partial<TableReadOptions> = {}) => readAll(tables, notes, { where, ...options });
  const column = async (name: string, options: Partial<TableReadOptions> = {}) =>
    (await read(options)).map((row) => row[name]);

  beforeAll(async () => {
    ({ tables } = store = openTestTables(backEnd));
    await tables.ensure(notes);
  });
  beforeEach(() => {
    where = { p: '', day: day++ };
  });
  afterAll(() => store.dispose());

  it('keeps a column that is left out, and tells null from empty', async () => {
    await put({ a: '', order: 1.5 });
    await put({ order: null });
    expect(await read()).toEqual([{ ...where, at: 1, key: '', owner: null, a: '', order: null }]);
  });

  it('lets the higher version win, whichever comes last', async () => {
    await put({ a: 'new' }, 2);
    await put({ a: 'stale', order: 7 }, 1);
    expect(await read()).toMatchObject([{ a: 'new', order: 7 }]);
  });

  it('lets the last of equal rows in one call win', async () => {
    const writes = Array.from({ length: 700 }, (_, i) => ({ row: { ...where, at: 1, key: '', order: 700 - i } }));
    await tables.write(notes, writes);
    expect(await column('order')).toEqual([1]);
  });

  it('pages through bounded slices in both directions', async () => {
    for (const at of [-5, 0, 3, 9]) for (const key of ['', 'k']) await put({ at, key });
    expect(await column('at', { from: -5, to: 3, limit: 4 })).toEqual([3, 3, 0, 0, -5, -5]);
    expect(await column('at', { from: 1, limit: 1, reverse: true })).toEqual([3, 3, 9, 9]);
    expect(await column('key', { where: { ...where, at: 0 }, to: '' })).toEqual(['']);
    expect(await read({ from: 9, to: 3 })).toEqual([]);
  });

  it('scans a whole table in pages', async () => {
    const table = { ...notes, name: 'scanned' };
    await tables.ensure(table);
    const rows = [1, 2, 3, 4, 5].map((at) => ({ p: 'p'.repeat(99), day: at % 2, at, key: '', owner: `o${at % 2}` }));
    await tables.write(
      table,
      [...rows, { p: '', day: 9, owner: 'alone' }].map((row) => ({ row })),
    );
    const first = await tables.scan(table, { limit: 3 });
    const second = await tables.scan(table, { limit: 3, page: first.next! });
    expect([...first.rows, ...second.rows].sort((a, b) => Number(a.at) - Number(b.at))).toMatchObject(rows);
    expect(second.next).toBeNull();
  });

  it('refuses a cursor that is mangled or from another query', async () => {
    await put({ at: 1 });
    await put({ at: 2 });
    const page = (await tables.read(notes, { where, limit: 1 })).next!;
    await expect(tables.read(notes, { where, page: page.slice(1) })).rejects.toThrow(InputError);
    await expect(tables.read(notes, { where, page, reverse: true })).rejects.toThrow(InputError);
  });

  it('orders text as UTF-8, and takes keys of 1,024 bytes', async () => {
    const keys = ['', '\0'.repeat(1024), 'Z', 'a', 'a\0', 'é'.repeat(512), '\uffff', '😀'];
    where.p = 'p'.repeat(1024);
    for (const key of keys.toReversed()) await put({ key });
    expect(await column('key')).toEqual(keys);
  });

  it('shares static columns, and shows a partition that has only those', async () => {
    await tables.write(notes, [{ row: { ...where, owner: 'ann' } }]);
    expect(await read()).toEqual([{ ...where, at: null, key: null, owner: 'ann', a: null, order: null }]);
    expect(await read({ from: 0 })).toEqual([]);
    await put({ at: 1 });
    await put({ at: 2, owner: 'bo' });
    expect(await column('owner')).toEqual(['bo', 'bo']);
  });

  it('deletes up to a version, and turns away older writes afterwards', async () => {
    for (const at of [1, 2, 3]) await put({ at }, at * 10);
    await tables.remove(notes, { where, from: 2 }, 25);
    await put({ at: 4 }, 25);
    await put({ at: 5 }, 26);
    expect(await column('at')).toEqual([5, 3, 1]);
  });

  it('forgets what has outlived its time to live', async () => {
    await put({ at: 1, a: 'brief' }, undefined, 1);
    await put({ at: 2, a: 'kept' });
    await put({ at: 2, order: 1 }, undefined, 1000);
    await eventually(async () => expect(await read()).toMatchObject([{ at: 2, a: 'kept', order: 1 }]));
  });

  it('stores many partitions and large rows in one call', async () => {
    const a = 'x'.repeat(50_000);
    const large = Array.from({ length: 20 }, (_, at) => ({ row: { ...where, at, key: '', a } }));
    const many = Array.from({ length: 12_000 }, (_, at) => ({ row: { ...where, p: `p${at % 10}`, at, key: '' } }));
    await tables.write(notes, [...large, ...many]);
    expect((await column('a')).filter((value) => value === a)).toHaveLength(20);
    expect(await read({ where: { ...where, p: 'p9' } })).toHaveLength(1200);
  });

  it('refuses a wrong write whole, and names the column', async () => {
    const writes = [{ row: { ...where, at: 1, key: '' } }, { row: { ...where, at: 1.5, key: '' } }];
    await expect(tables.write(notes, writes)).rejects.toThrow('Notes.at needs a timestamp');
    expect(await read()).toEqual([]);
  });

  it('adds columns, refuses other changes and names that are not plain', async () => {
    const wider: Table = { ...notes, columns: { added: 'boolean', ...notes.columns } };
    await put({ a: 'old' });
    await tables.ensure(wider);
    await tables.write(wider, [{ row: { ...where, at: 1, key: '', added: true } }]);
    expect(await readAll(tables, wider, { where })).toMatchObject([{ a: 'old', added: true }]);
    await expect(tables.ensure({ ...notes, descending: [] })).rejects.toThrow('cannot change');
    await expect(tables.ensure({ ...notes, columns: { ...notes.columns, a: 'int' } })).rejects.toThrow('a text');
    await expect(tables.ensure({ ...notes, name: 'two words' })).rejects.toThrow(InputError);
  });

  it('is unavailable for a table that has not been made yet', async () => {
    await expect(tables.read({ ...notes, name: 'absent' }, { where })).rejects.toThrow(UnavailableError);
    await tables.ping();
  });

  it('applies each migration once, and refuses a newer store', async () => {
    const applied: number[] = [];
    const step = (version: number) => ({ version, description: 'step', apply: async () => void applied.push(version) });
    await applyMigrations(tables, 'notes', [step(1)]);
    await applyMigrations(tables, 'notes', [step(1), step(2)]);
    expect(applied).toEqual([1, 2]);
    await expect(applyMigrations(tables, 'notes', [step(1)])).rejects.toThrow('newer Tideline');
  });
}

describe('embedded tables', () => contract('embedded'));
describeWithServers('Cassandra tables', () => contract('cassandra'));

describeWithServers('the embedded tables beside Cassandra', () => {
  let stores: TestTables[];
  const random = seededRandom(7);
  const pick = <T>(...values: T[]): T => values[Math.floor(random() * values.length)];
  const onBoth = <T>(call: (tables: Tables) => Promise<T>) => Promise.all(stores.map(({ tables }) => call(tables)));

  beforeAll(async () => {
    stores = [openTestTables('embedded'), openTestTables('cassandra')];
    await onBoth((tables) => tables.ensure(notes).then(() => tables.ensure(everyType)));
  });
  afterAll(() => Promise.all(stores.map((store) => store.dispose())));

  it('sort every type alike', async () => {
    const hex = (length: number) => Array.from({ length }, () => pick(...'07f')).join('');
    const samples: Record<string, () => Value> = {
      b: () => pick(true, false),
      i: () => pick(-(2 ** 31), -1, 0, 256),
      l: () => pick(Number.MIN_SAFE_INTEGER, -1, 0, 2 ** 32, Number.MAX_SAFE_INTEGER),
      f: () => pick(-1.1, 0, 0.1, 3e30),
      d: () => pick(-Infinity, -2, -1e-9, 0, 0.5, 1e300),
      u: () => `${hex(8)}-${hex(4)}-${pick(1, 4, 7)}${hex(3)}-${hex(4)}-${hex(12)}`,
      x: () => Buffer.from(Array.from({ length: pick(0, 1, 2, 3) }, () => pick(0, 1, 255))),
      t: () => pick('', '\0', 'a', 'ab', '\uffff', '😀'),
    };
    for (const [p, sample] of Object.entries(samples)) {
      const base = Object.fromEntries(Object.entries(samples).map(([name, make]) => [name, make()]));
      const writes = Array.from({ length: 60 }, () => ({ row: { ...base, p, [p]: sample() } }));
      await onBoth((tables) => tables.write(everyType, writes));
      const [embedded, cassandra] = await onBoth((tables) => readAll(tables, everyType, { where: { p }, limit: 7 }));
      expect(embedded.length).toBeGreaterThan(1);
      expect(embedded).toEqual(cassandra);
    }
  });

  it('agree after any writes and deletions, with equal versions too', async () => {
    for (let step = 0; step < 400; step++) {
      const where = { p: 'p', day: Math.floor(step / 20) };
      const [at, key, version] = [pick(1, 2, 3), pick('', 'k'), pick(0, 1, 2, 3, 4, 5)];
      const values = pick<Row>({}, { a: pick('', 'x', 'y', null) }, { order: pick(-1, 2) }, { owner: pick('m', null) });
      const slice = pick({ where }, { where, from: at }, { where: { ...where, at } }, { where: { ...where, at, key } });
      const write = { row: { ...where, at, key, ...values }, version };
      if (random() < 0.15) await onBoth((tables) => tables.remove(notes, slice, version));
      else await onBoth((tables) => tables.write(notes, [write]));
      const options = { ...pick({ where }, slice), reverse: pick(true, false), limit: pick(2, 100) };
      const [embedded, cassandra] = await onBoth((tables) => readAll(tables, notes, options));
      expect({ step, rows: embedded }).toEqual({ step, rows: cassandra });
    }
  });
});
