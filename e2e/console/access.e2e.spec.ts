import { describeIf, findProgram, startTenant, type TestTenant } from '@tideline/testing';
import type { Page } from 'playwright-core';
import { BROWSER_NAMES, dropFile, flawsOf, shows, Visitor } from './browser';

const browserPath = findProgram(...BROWSER_NAMES);
const [READ_KEY, WRITE_KEY, ADMIN_KEY] = ['read', 'write', 'admin'].map((scope) => `${scope}-key-of-the-console-spec`);
const READING = '{"deviceId":"one","timestamp":"2024-01-05T10:00:00Z","cpuUsage":7}';

async function enterKey(page: Page, key: string): Promise<void> {
  await page.locator('[name=key]').fill(key);
  await page.keyboard.press('Enter');
}

describeIf(browserPath !== undefined, 'chromium on the PATH')('the console of a new tenant with keys', () => {
  let tenant: TestTenant;
  let visitor: Visitor;

  beforeAll(async () => {
    const env = { TIDELINE_READ_KEYS: READ_KEY, TIDELINE_WRITE_KEYS: WRITE_KEY, TIDELINE_ADMIN_KEYS: ADMIN_KEY };
    tenant = await startTenant({ backEnd: 'embedded', env });
    visitor = await Visitor.launch(browserPath, tenant.queryUrl);
  });
  afterEach(async () => expect(await visitor.leave()).toEqual([]));
  afterAll(() => Promise.all([visitor?.close(), tenant?.destroy()]));

  it('asks for a key until it has one that can read, and never puts it in a URL', async () => {
    const page = await visitor.open('#/pipelines/taxi');
    const urls: string[] = [];
    page.on('request', (request) => urls.push(request.url()));
    await enterKey(page, 'ключ');
    await shows(page, 'only ASCII');
    await enterKey(page, 'a-wrong-key');
    await shows(page, 'The API key is not known.');
    expect(await flawsOf(page)).toEqual([]);
    await enterKey(page, WRITE_KEY);
    await shows(page, 'the read scope');
    await enterKey(page, ` ${READ_KEY} `);
    await page.locator('.live.on').waitFor();
    await page.reload();
    await page.getByRole('heading', { name: 'taxi' }).waitFor();
    expect([page.url(), ...urls].filter((url) => url.includes(READ_KEY))).toEqual([]);

    await page.getByRole('button', { name: 'Change the API key' }).click();
    await page.getByRole('button', { name: 'Forget the key' }).click();
    await page.reload();
    await page.locator('[name=key]').waitFor();
  });

  it('says on every page that there is nothing yet', async () => {
    const page = await visitor.open();
    await enterKey(page, READ_KEY);
    const expected = {
      '': 'No windows yet',
      'pipelines/cpu': 'Nothing to rank yet',
      'pipelines/cpu?key=%00&metric=__proto__&last=x&from=x&n=-1&at=x': 'No windows for this key',
      'pipelines/cpu?at=2024-01-05T10:00:01Z': 'no window of cpu ends then',
      'pipelines/gpu': 'There is no pipeline “gpu”',
      taxi: 'No stored trips',
      rejections: 'No recent rejections',
      alerts: 'No alert has fired',
      jobs: 'No job has run',
      '%zz': 'There is no such page',
    };
    for (const [path, text] of Object.entries(expected)) {
      await page.goto(`${tenant.queryUrl}/#/${path}`);
      await shows(page, text);
    }
  });

  it('shows that it is loading, then a failure, and tries again', async () => {
    const page = await visitor.open('#/rejections');
    const loading = page.getByRole('region').getByRole('status', { name: 'Loading' }).waitFor();
    await page.route('**/errors?*', async (route) => {
      await loading;
      await route.fulfill({ status: 503, json: { detail: 'the <b>store</b> is down' } });
    });
    await enterKey(page, READ_KEY);
    await shows(page, 'The <b>store</b> is down.');
    await page.unrouteAll();
    await shows(page, 'No recent rejections');
  });

  it('has a policy that stops inline script, and markup made from text', async () => {
    const page = await visitor.open();
    const { 'content-security-policy': policy } = (await page.reload())!.headers();
    expect(policy).toMatch(/^default-src 'none'; script-src 'self';/);
    expect(policy).not.toMatch(/unsafe|data:|\*/);
    await expect(page.evaluate('document.body.innerHTML = "<b>"')).rejects.toThrow('TrustedHTML');
    expect(await visitor.leave()).toEqual([expect.stringContaining('TrustedHTML')]);
  });

  it('keeps a file that a read key cannot send, until it has a better key', async () => {
    const page = await visitor.open();
    await enterKey(page, READ_KEY);
    await shows(page, 'No windows yet');
    await dropFile(page, 'main', 'one.json', READING);
    await page.getByRole('button', { name: 'Send to cpu', exact: true }).click();
    await shows(page, 'the write scope');
    await page.getByRole('button', { name: 'Change the API key' }).click();
    await enterKey(page, ADMIN_KEY);
    await page.getByRole('dialog').waitFor({ state: 'detached' });
    await page.getByRole('button', { name: 'Try again' }).click();
    await shows(page, '1 accepted');
  });

  it('says when the server is gone, and goes on by itself when it is back', async () => {
    const page = await visitor.open('#/pipelines/cpu?key=back');
    await enterKey(page, ADMIN_KEY);
    await page.locator('.live.on').waitFor();
    await shows(page, 'No windows for this key');
    await tenant.processes('up')[0].stop();
    await shows(page, 'the console keeps trying');
    await shows(page, 'Connecting');
    await tenant.start('up').ready();
    await page.locator('.live.on').waitFor();
    const init = { method: 'POST', headers: { authorization: `Bearer ${WRITE_KEY}` } };
    await fetch(`${tenant.ingestionUrl}/v1/pipelines/cpu/events`, { ...init, body: READING.replace('one', 'back') });
    await shows(page, '5 windows');
    await page.getByRole('alert').waitFor({ state: 'detached' });
  });
});
