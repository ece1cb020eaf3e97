import {
  CPU_SHAPE,
  cpuEvent,
  drainedStats,
  eventually,
  figureDifferences,
  startTenant,
  type TestTenant,
} from '@tideline/testing';

const BASE_MS = Date.UTC(2024, 0, 1);
const at = (minutes: number) => new Date(BASE_MS + minutes * 60_000).toISOString();
const ODD_KEY = 'rack/7 é?&#';
const everything = {
  fields: { t: 'time', v: 'number' },
  time: 't',
  window: { size: '1m' },
  aggregates: { sum: 'sum(v)' },
};

// Twenty minutes of twelve devices, one event in ten seconds. A device's level is its number.
const events = Array.from({ length: 120 * 12 }, (_, i) => ({
  key: i % 12 === 0 ? ODD_KEY : `d${i % 12}`,
  timeMs: BASE_MS + Math.floor(i / 12) * 10_000,
  value: (i % 12) * 5 + (i % 7) / 10,
}));

let tenant: TestTenant;
const get = (path: string) => tenant.query(path.startsWith('/') ? path : `/v1/pipelines/cpu/${path}`);
const keysOf = ({ items }) => items.map(({ key }) => key);

beforeAll(async () => {
  tenant = await startTenant({ backEnd: 'embedded', config: { pipelines: { everything } } });
  await tenant.send('cpu', [
    ...events.map(cpuEvent),
    { deviceId: 'd1' },
    { deviceId: 'd1', timestamp: BASE_MS, cpuUsage: -1 },
  ]);
  await drainedStats(tenant, 'cpu', events.length + 2);
});
afterAll(() => tenant?.destroy());

it('lists the windows that end in (from, to], newest first, a page at a time', async () => {
  const query = `windows?key=d3&from=${at(2)}&to=2024-01-01T01:05:00+01:00&limit=2`;
  const first = await get(query);
  const second = await get(`${query}&cursor=${first.nextCursor}`);
  expect([...first.items, ...second.items].map(({ windowEnd }) => windowEnd)).toEqual([at(5), at(4), at(3)]);
  expect(second.nextCursor).toBeNull();
  expect(first.items[0]).toMatchObject({
    pipeline: 'cpu',
    key: 'd3',
    windowStart: at(0),
    status: 'complete',
    count: 30,
  });
});

it('serves a device by its path, whatever its name, and an unknown one as empty', async () => {
  const { items } = await get(`/metrics/devices/${encodeURIComponent(ODD_KEY)}`);
  expect([items.length, items[0].key, items[0].status]).toEqual([24, ODD_KEY, 'partial']);
  expect(await get('/metrics/devices/nobody')).toEqual({ items: [], nextCursor: null });
});

it('ranks the latest complete window by default, and any other when asked', async () => {
  await eventually(async () => expect(await get('/metrics/top/3')).toMatchObject({ windowEnd: at(19), rankBy: 'p95' }));
  expect(keysOf(await get('/metrics/top/3'))).toEqual(['d11', 'd10', 'd9']);
  const first = await get(`top?n=3&limit=2&windowEnd=${at(24)}`);
  const second = await get(`top?n=3&limit=2&cursor=${first.nextCursor}`);
  expect([keysOf(first), keysOf(second), second.windowEnd, second.nextCursor]).toEqual([
    ['d11', 'd10'],
    ['d9'],
    at(24),
    null,
  ]);
});

it('sums up each event of a span once, open panes too, and echoes the widened span', async () => {
  const summary = await get(`summary?key=d3&from=${at(1.5)}&to=${at(19.5)}`);
  const values = events
    .filter(({ key, timeMs }) => key === 'd3' && timeMs >= BASE_MS + 60_000)
    .map(({ value }) => value);
  expect(summary).toMatchObject({ key: 'd3', from: at(1), to: at(20), count: 114 });
  expect(
    figureDifferences(
      summary,
      values.sort((a, b) => a - b),
      CPU_SHAPE.aggregates,
    ),
  ).toEqual([]);
  expect(await get('summary?key=d3')).toMatchObject({ from: at(0), to: at(20), count: 120 });
  expect(await get('summary?key=nobody')).toMatchObject({ count: 0, p95: null, from: null });
});

it('counts, and lists the rejections with their originals', async () => {
  const stats = await get('stats');
  expect(stats).toMatchObject({
    received: 1442,
    counted: 1440,
    rejected: 2,
    deserializationErrors: 1,
    processingErrors: 1,
    lag: 0,
  });
  expect(stats.inputBytes).toBeGreaterThan(1440 * 50);
  const first = await eventually(
    async () => (await get('errors?limit=1')).nextCursor !== null && get('errors?limit=1'),
  );
  const second = await get(`errors?cursor=${first.nextCursor}`);
  expect([...first.items, ...second.items].map(({ message }) => JSON.parse(message).cpuUsage)).toEqual([-1, undefined]);
});

it('sends a correction to live subscribers, and then ranks by it', async () => {
  const response = await fetch(`${tenant.queryUrl}/v1/pipelines/cpu/live?key=d1`);
  expect(response.headers.get('content-type')).toBe('text/event-stream');
  await tenant.send(
    'cpu',
    ['d2', 'd1'].map((key) => cpuEvent({ key, timeMs: BASE_MS, value: key === 'd1' ? 100 : 0 })),
  );
  let text = '';
  for await (const chunk of response.body.pipeThrough(new TextDecoderStream()))
    if ((text += chunk).includes('}\n\n')) break;
  expect(JSON.parse(/^data: (.*)$/m.exec(text)[1])).toMatchObject({
    key: 'd1',
    windowEnd: at(1),
    status: 'corrected',
    count: 7,
  });
  await eventually(async () => expect(keysOf(await get(`top?n=1&windowEnd=${at(1)}`))).toEqual(['d1']));
});

it('serves the one series of a pipeline without a key', async () => {
  await tenant.send(
    'everything',
    [1, 2, 4].map((v) => ({ t: at(0), v })),
  );
  await drainedStats(tenant, 'everything', 3);
  for (const route of ['windows', 'top']) {
    expect((await get(`/v1/pipelines/everything/${route}`)).items).toMatchObject([{ key: null, sum: 7 }]);
  }
});

it('estimates a trip from the latest window, and names it', async () => {
  expect((await fetch(`${tenant.queryUrl}/v1/pipelines/taxi/estimate?distanceKm=2`)).status).toBe(404);
  const trip = { tpep_pickup_datetime: at(0), tpep_dropoff_datetime: at(10), trip_distance: 2 / 1.609344 };
  await tenant.send(
    'taxi',
    [8, 10, 600].map((fare_amount) => ({ ...trip, fare_amount })),
  );
  await drainedStats(tenant, 'taxi', 3);
  expect(await get('/v1/pipelines/taxi/estimate?distanceKm=4')).toMatchObject({
    drivingTime: expect.closeTo(1200),
    fare: expect.closeTo(20),
    byMean: { fare: expect.closeTo(412) },
    windowEnd: at(30),
    count: 3,
  });
});

it.each([
  ['nope/windows?key=a', 404, 'there is no pipeline "nope"'],
  ['cpu/windows', 400, 'key: required'],
  ['everything/windows?key=a', 400, 'has no key'],
  ['cpu/windows?key=a&from=yesterday', 400, 'from: expected an ISO 8601 time'],
  [`cpu/summary?key=a&from=${at(2)}&to=${at(1)}`, 400, 'from: must not be after'],
  ['cpu/windows?key=a&limit=1001', 400, 'limit: '],
  ['cpu/windows?key=a&cursor=x', 400, 'cursor: '],
  ['cpu/top?n=0', 400, 'n: '],
  [`cpu/top?windowEnd=${at(1.5)}`, 400, `the one before ends at ${at(1)}`],
  ['taxi/estimate', 400, 'distanceKm: '],
])('answers %s with a problem', async (path, status, detail) => {
  const response = await fetch(`${tenant.queryUrl}/v1/pipelines/${path}`);
  expect(response.headers.get('content-type')).toContain('application/problem+json');
  expect(await response.json()).toMatchObject({ status, detail: expect.stringContaining(detail) });
});
