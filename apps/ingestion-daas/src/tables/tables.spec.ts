import type { NestFastifyApplication } from '@nestjs/platform-fastify';
import { silentLogger } from '@tideline/commons';
import { parseConfig } from '@tideline/config';
import { type List, loadApi, type Platform } from '@tideline/service';
import { eventually, openTestTables, type TestTables } from '@tideline/testing';
import { tablesFeature } from './index';

const DAY_MS = 86_400_000;
const declared = {
  readings: {
    columns: { sensor: 'text', at: 'timestamp', value: 'float', note: 'string' },
    partitionKey: 'sensor',
    clusteringKey: ['at desc'],
    bucket: '1d',
  },
  devices: {
    columns: { id: 'uuid', on: 'boolean', raw: 'blob', count: 'bigint', from: 'int' },
    partitionKey: ['id'],
  },
  brief: { columns: { id: 'int' }, partitionKey: 'id', ttl: '1s' },
};

type Reading = { sensor: string; at: string; value: number };

describe('the table routes', () => {
  let store: TestTables;
  let app: NestFastifyApplication;
  const platformWith = (tables: object) =>
    ({
      config: parseConfig({ tenant: 'acme', tables }),
      env: {},
      logger: silentLogger,
      pipelines: new Map(),
      tables: store.tables,
    }) as unknown as Platform;
  const post = (table_name: string, data: unknown, headers = {}, tenant = 'acme') =>
    app.inject({ method: 'POST', url: `/${tenant}/stream_ingest`, payload: { table_name, data }, headers });
  const get = (path: string) => app.inject({ url: `/v1/tables/${path}` });
  const items = async (path: string) => (await get(path)).json().items;
  async function everyPage(query: string, between?: () => Promise<unknown>): Promise<Reading[][]> {
    const pages: Reading[][] = [];
    for (let cursor: string | null = ''; cursor !== null; await between?.()) {
      const page: List<Reading> = (await get(`readings/rows?${query}${cursor && `&cursor=${cursor}`}`)).json();
      pages.push(page.items);
      cursor = page.nextCursor;
    }
    return pages;
  }

  beforeEach(async () => {
    store = openTestTables('embedded');
    await tablesFeature.migrate(platformWith(declared));
    app = await loadApi({ ...tablesFeature, api: 'ingestion' }, platformWith(declared));
    await app.init();
  });
  afterEach(async () => {
    await app.close();
    await store.dispose();
  });

  it('gives every type back as it was written', async () => {
    const device = { id: '6f1c2a9e-0000-4000-8000-00000000000a', on: false, raw: 'AAH/', count: 2 ** 50, from: -1 };
    expect((await post('devices', { ...device, id: device.id.toUpperCase() })).statusCode).toBe(202);
    await post('readings', { sensor: 's', at: '2026-01-05 11:00:00+01:00', value: '21.3', note: '' });
    for (const query of ['', `?id=${device.id}`, `?key=${device.id}`, '?column.from=-1']) {
      expect(await items(`devices/rows${query}`)).toEqual([device]);
    }
    expect(await items('readings/rows')).toEqual([
      { sensor: 's', at: '2026-01-05T10:00:00.000Z', value: 21.3, note: '' },
    ]);
  });

  it('pages by key and by time across buckets, and over a gap of decades', async () => {
    const times = [-5 * DAY_MS, ...Array.from({ length: 600 }, (_, i) => 1.7e12 + (i * DAY_MS) / 400)];
    await post(
      'readings',
      ['a', 'b'].flatMap((sensor) => times.map((at, value) => ({ sensor, at, value }))),
    );

    const ofOne = await everyPage('sensor=a&limit=70');
    expect(ofOne.flat().map(({ value }) => value)).toEqual(times.map((_, i) => 600 - i));
    const all = await everyPage('limit=601');
    expect(all.map((page) => page.length)).toEqual([601, 601]);
    expect(new Set(all.flat().map(({ sensor, value }) => sensor + value)).size).toBe(1202);
    const between = (await everyPage(`from=${times[10]}&to=${times[590]}&limit=99`)).flat();
    expect(between).toHaveLength(2 * 580);
    expect(between.every(({ value }) => value >= 10 && value < 590)).toBe(true);
  });

  it('neither repeats nor skips a row when others are written between pages', async () => {
    const rows = (first: number, length: number) => Array.from({ length }, (_, i) => ({ sensor: 'a', at: first + i }));
    await post('readings', rows(0, 30));
    let newest = 0;
    const pages = await everyPage('sensor=a&limit=10', () => post('readings', rows((newest += 300), 300)));
    expect(pages.flat().map(({ at }) => Date.parse(at))).toEqual(rows(0, 30).map(({ at }) => 29 - at));
  });

  it('stores the good rows, and names each bad one', async () => {
    const good = { sensor: 'a', at: 1 };
    const bad = [{ at: 1 }, { ...good, at: 'soon' }, { ...good, value: 1e99 }, { ...good, valu: 1 }, 7];
    expect((await post('readings', [...bad, good, { ...good, sensor: 'x'.repeat(1025) }])).json()).toMatchObject({
      accepted: 1,
      rejected: 6,
      errors: ['sensor: a key', 'at: expected a time', 'value: expected', '"valu"', 'an object', '1024 bytes'].map(
        (text) => ({ reason: expect.stringContaining(text) }),
      ),
    });
    expect((await post('readings', bad)).json()).toMatchObject({ status: 400, rejected: 5 });
  });

  it('refuses what is not declared', async () => {
    expect((await post('tl_table_routes', {})).statusCode).toBe(404);
    expect((await post('readings', {}, {}, 'other')).statusCode).toBe(404);
    for (const path of [
      'readings/rows?sensr=a',
      'readings/rows?from=2&to=1',
      'devices/rows?to=1',
      'brief/rows?cursor=x',
    ]) {
      expect([path, (await get(path)).statusCode]).toEqual([path, 400]);
    }
  });

  it('does not let a retry undo a later write', async () => {
    const row = { sensor: 'a', at: 1 };
    await post('readings', { ...row, value: 1 }, { 'idempotency-key': 'k' });
    await post('readings', { ...row, value: 2 });
    expect((await post('readings', { ...row, value: 1 }, { 'idempotency-key': 'k' })).statusCode).toBe(202);
    expect((await post('readings', { ...row, value: 3 }, { 'idempotency-key': 'k' })).statusCode).toBe(422);
    expect(await items('readings/rows')).toMatchObject([{ value: 2 }]);
  });

  it('forgets a row after its time to live', async () => {
    expect((await post('brief', { id: 1 })).json().accepted).toBe(1);
    await eventually(async () => expect(await items('brief/rows')).toEqual([]));
  });

  it('answers 429 instead of queueing while the store is slow', async () => {
    let release = (): void => undefined;
    const held = new Promise<void>((resolve) => (release = resolve));
    const write = jest.spyOn(store.tables, 'write').mockReturnValue(held);
    const waiting = Array.from({ length: 512 }, (_, id) => post('brief', { id }));
    await eventually(() => write.mock.calls.length === 512);
    const refused = await post('brief', { id: 0 });
    release();
    expect([refused.statusCode, refused.headers['retry-after']]).toEqual([429, '1']);
    expect((await Promise.all(waiting)).every(({ statusCode }) => statusCode === 202)).toBe(true);
  });

  it('adds a column, and refuses another bucket', async () => {
    const { readings } = declared;
    await tablesFeature.migrate(
      platformWith({ readings: { ...readings, columns: { ...readings.columns, more: 'int' } } }),
    );
    await expect(tablesFeature.migrate(platformWith({ readings: { ...readings, bucket: '1h' } }))).rejects.toThrow(
      'tables.readings',
    );
  });

  it('is in the OpenAPI document', async () => {
    const { paths } = (await app.inject({ url: '/openapi.json' })).json();
    expect(Object.keys(paths)).toEqual(['/{tenant}/stream_ingest', '/v1/tables/{name}/rows']);
  });
});
