import { readFileSync } from 'node:fs';
import { describeIf, eventually, findProgram, startTenant, type TestTenant } from '@tideline/testing';
import type { Page } from 'playwright-core';
import { BROWSER_NAMES, dropFile, flawsOf, PHONE, shows, Visitor } from './browser';

const browserPath = findProgram(...BROWSER_NAMES);
const HOSTILE = `<img src=x onerror=alert(1)>"'&key=a#/?%zz ${'w'.repeat(200)}`;
const START_MS = Date.UTC(2024, 0, 5, 10);
const MINUTE_MS = 60_000;

/** Forty minutes of steady load, a reading every ten seconds. */
const readings = Array.from({ length: 240 }).flatMap((_, step) =>
  Object.entries({ calm: 20, busy: 60, [HOSTILE]: 95 }).map(([deviceId, cpuUsage]) => ({
    deviceId,
    cpuUsage,
    timestamp: START_MS + step * 10_000,
  })),
);

/** Each trip covers 1 mile in 8 minutes for $10. */
const trips = Array.from({ length: 60 }, (_, minute) => ({
  tpep_pickup_datetime: new Date(START_MS + (minute - 8) * MINUTE_MS).toISOString(),
  tpep_dropoff_datetime: new Date(START_MS + minute * MINUTE_MS).toISOString(),
  trip_distance: 1,
  fare_amount: 10,
  tip_amount: 2,
  payment_type: 1,
}));

const textOf = (page: Page, selector: string): Promise<string> => page.locator(selector).first().innerText();
const press = (page: Page, name: string): Promise<void> =>
  page.getByRole('button', { name, exact: true }).first().click();

describeIf(browserPath !== undefined, 'chromium on the PATH')('the console of a tenant with data', () => {
  let tenant: TestTenant;
  let visitor: Visitor;

  beforeAll(async () => {
    const alerts = { hot: { pipeline: 'cpu', when: 'p50 > 90', coolDown: '1d', report: 'history' } };
    const reports = { history: { kind: 'windows', pipeline: 'cpu', format: 'csv' } };
    tenant = await startTenant({ backEnd: 'embedded', config: { alerts, reports } });
    await tenant.send('cpu', [...readings, { deviceId: 'calm', timestamp: START_MS, cpuUsage: HOSTILE }]);
    await tenant.send('taxi', trips);
    visitor = await Visitor.launch(browserPath, tenant.queryUrl);
    for (const [pipeline, received] of [
      ['cpu', 721],
      ['taxi', 60],
    ]) {
      const drained = { received, lag: 0, unshownSeries: 0 };
      await eventually(async () =>
        expect(await tenant.query(`/v1/pipelines/${pipeline}/stats`)).toMatchObject(drained),
      );
    }
  });
  afterEach(async () => expect(await visitor.leave()).toEqual([]));
  afterAll(() => Promise.all([visitor?.close(), tenant?.destroy()]));

  it('gives an overview of every pipeline', async () => {
    const page = await visitor.open();
    const cpu = page.getByRole('region', { name: 'cpu' });
    await cpu.locator('.leaders').waitFor();
    expect(await cpu.locator('.leaders bdi').allTextContents()).toEqual([HOSTILE, 'busy', 'calm']);
    // The watermark is the slowest partition's until all have gone idle.
    await eventually(async () => {
      expect(await cpu.innerText()).toMatch(/721 received\s+Lag\s+0.*Watermark\s+10:39.*Jan 5, 2024.*Rejected\s+1\s/s);
    });
    await page.getByRole('region', { name: 'taxi' }).getByText('60 received').waitFor();
    await shows(page, tenant.name);
  });

  it('keeps its view in the URL, through a reload and the Back button', async () => {
    const page = await visitor.open('#/pipelines/cpu');
    await page.getByRole('heading', { name: HOSTILE }).waitFor();
    await page.getByRole('link', { name: /^busy/ }).click();
    await press(page, 'mean');
    await press(page, '15 min');
    expect(new URL(page.url()).hash).toBe('#/pipelines/cpu?key=busy&metric=mean&last=15min');
    await page.reload();
    await shows(page, '15 windows');
    expect(await page.locator('[aria-pressed=true]').allTextContents()).toEqual(['15 min', 'mean', 'Latest', 'Top 10']);
    await page.goBack();
    await shows(page, '44 windows');
    expect(await page.locator('.mark-partial').count()).toBe(5);

    await press(page, 'Custom');
    await page.getByLabel('From').fill('2024-01-05T10:10');
    await page.getByLabel('To', { exact: true }).fill('2024-01-05T10:13');
    await press(page, 'Show');
    await shows(page, '3 windows');
    await page.getByText('Every window as a table').click();
    await page.getByRole('row', { name: /each event once 42 60 60/ }).waitFor();
    await press(page, 'Earlier');
    await shows(page, '3 windows, Jan 5, 2024, 10:03 – 10:10');
    await press(page, 'Earlier window');
    await shows(page, '10:33 – 10:38');
  });

  it('works by keyboard alone', async () => {
    const page = await visitor.open('#/pipelines/cpu?key=busy');
    await shows(page, '44 windows');
    for (const key of ['Tab', 'Enter', 'Tab']) await page.keyboard.press(key);
    await page.keyboard.type('calm\n');
    await page.getByRole('region', { name: 'calm' }).getByText('44 windows').waitFor();
    for (let tabs = 0; tabs < 20 && (await page.locator('svg:focus').count()) === 0; tabs++)
      await page.keyboard.press('Tab');
    await page.keyboard.press('ArrowRight');
    await eventually(async () => expect(await textOf(page, '.tip')).toMatch(/09:57 – 10:02.*count\s+12\s/s));

    for (const key of ['Shift+Tab', 'Enter']) await page.keyboard.press(key);
    await page.getByRole('dialog').waitFor();
    await page.keyboard.press('Escape');
    await eventually(async () => expect(await textOf(page, ':focus')).toContain('Correct the past'));
  });

  it('shows a too-late burst correcting past windows, without a reload', async () => {
    const page = await visitor.open('#/pipelines/cpu?key=calm');
    await page.locator('.live.on').waitFor();
    await press(page, 'Correct the past');
    expect(await page.locator('.mark-corrected').count()).toBe(0);
    await press(page, 'Send them');
    await shows(page, /corrected 5 past windows.*p95 went from 20 to 100/);
    expect(await page.locator('.mark-corrected').count()).toBe(5);
    await shows(page, 'before the correction');
    await page
      .locator('.corrections')
      .getByRole('link', { name: /calm\s*5 windows/ })
      .waitFor();
  });

  it('follows only the charted key when there are very many', async () => {
    const page = await visitor.open();
    await page.route('**/cpu/stats', async (route) =>
      route.fulfill({ json: { ...(await tenant.query<object>('/v1/pipelines/cpu/stats')), openSeries: 100_000 } }),
    );
    await page.goto('about:blank');
    const feeds: string[] = [];
    page.on('request', (request) => request.url().includes('/live') && feeds.push(new URL(request.url()).search));
    await page.goto(`${tenant.queryUrl}/#/pipelines/cpu?key=busy`);
    await shows(page, 'With 100,000 keys open');
    await eventually(() => feeds.length >= 2);
    expect(new Set(feeds)).toEqual(new Set(['?key=busy']));
  });

  it("charts the trips' averages and reports", async () => {
    const page = await visitor.open('#/taxi?km=16.09344');
    await shows(page, /^298\.3 s\/km/);
    await shows(page, /^6\.21 \$\/km/);
    await shows(page, 'for about $100');
    await page.locator('.recharts-bar-rectangle path').first().waitFor();
    await page
      .getByRole('button', { name: /as a table/ })
      .first()
      .click();
    await page.getByRole('cell', { name: '52', exact: true }).first().waitFor();
    await press(page, 'Last 7 days');
    await shows(page, 'No stored trips in this period');
  });

  it('shows rejections and alerts as text, and hands over a report', async () => {
    const page = await visitor.open('#/rejections/cpu');
    expect(JSON.parse(await textOf(page, '.entries pre')).cpuUsage).toBe(HOSTILE);
    await page.getByLabel('Filter this page').fill('no such text');
    await shows(page, 'Nothing on this page matches');

    await page.getByRole('link', { name: 'Alerts' }).click();
    await shows(page, '<img src=x onerror=alert(1)>');
    const [download] = await Promise.all([page.waitForEvent('download'), press(page, 'Report')]);
    expect(readFileSync(await download.path(), 'utf8')).toContain('2024-01-05T10:01:00');
    await page.getByRole('link', { name: 'See the windows' }).click();
    await page.getByRole('region', { name: HOSTILE }).locator('.chart').waitFor();
    expect(await page.locator('main img').count()).toBe(0);
  });

  it('shows the progress of a job, as the API would report it on a cluster', async () => {
    const page = await visitor.open();
    const times = { startedAt: '2024-01-05T10:00:00Z', updatedAt: '2024-01-05T10:01:00Z' };
    const job = { id: 'j', kind: 'enrich', source: 'a.b', target: 'a.c', status: 'running', failures: 2, ...times };
    const items = [{ ...job, fraction: 0.427, rows: 12_345, rowsPerSecond: { m1: 205.4 } }];
    await page.route('**/v1/jobs', (route) => route.fulfill({ json: { items, nextCursor: null } }));
    await page.getByRole('link', { name: 'Batch jobs' }).click();
    await shows(page, '42% · 12,345 rows · 205 a second · 2 failures');
  });

  it.each([
    ['a light desktop', {}],
    ['a dark phone', { ...PHONE, colorScheme: 'dark' as const }],
  ])('has no flaw of access or width on %s', async (_, options) => {
    const page = await visitor.open('', options);
    const landmarks = {
      '': '.leaders',
      'pipelines/cpu': '.legend',
      taxi: '.recharts-bar-rectangle path',
      rejections: '.entries pre',
      alerts: '.entries .badge',
      send: '.table',
    };
    for (const [path, selector] of Object.entries(landmarks)) {
      await page.goto(`${tenant.queryUrl}/#/${path}`);
      await page.locator(selector).first().waitFor();
      expect({ path, flaws: await flawsOf(page) }).toEqual({ path, flaws: [] });
    }
  });

  it('sends a dropped file, and says why a part was rejected', async () => {
    const page = await visitor.open();
    await shows(page, 'Overview');
    const csv = 'deviceId,timestamp,cpuUsage\ndropped,2024-01-05T10:39:00Z,7\ndropped,2024-01-05T10:39:01Z,-1\n';
    await dropFile(page, '[data-pipeline=cpu]', '<b>a.csv', csv);
    await shows(page, '1 accepted');
    expect(await textOf(page, '.entries li')).toMatch(/<b>a\.csv.*1 rejected.*\b3\s+.*cpuUsage/s);

    await page.getByLabel('Column for cpuUsage').fill('load');
    await page.getByLabel('Value for deviceId').fill('dropped');
    const buffer = Buffer.from('timestamp,load\n2024-01-05T10:39:02Z,8\n2024-01-05T10:39:03Z,9\n');
    await page.locator('[type=file]').setInputFiles({ name: 'b.csv', mimeType: 'text/csv', buffer });
    await shows(page, '2 accepted');
    const summary = '/v1/pipelines/cpu/windows?key=dropped&limit=1';
    await eventually(async () => expect(await tenant.query(summary)).toMatchObject({ items: [{ count: 3, mean: 8 }] }));
  });
});
