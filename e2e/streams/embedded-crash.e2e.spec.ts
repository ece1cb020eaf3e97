import { seededRandom } from '@tideline/commons';
import {
  CPU_SHAPE,
  cpuEvent,
  drainedStats,
  eventually,
  startTenant,
  storedDifferences,
  type TestTenant,
} from '@tideline/testing';

const BASE_MS = Date.UTC(2024, 0, 1);
const [REQUESTS, EVENTS_PER_REQUEST] = [60, 400];

let tenant: TestTenant;
beforeAll(async () => (tenant = await startTenant({ backEnd: 'embedded' })));
afterAll(() => tenant?.destroy());

it('loses and doubles nothing when it is killed in mid-stream', async () => {
  const random = seededRandom(2);
  const events = Array.from({ length: REQUESTS * EVENTS_PER_REQUEST }, (_, i) => ({
    key: `d${i % 10}`,
    timeMs: BASE_MS + i * 200 - (random() < 0.1 ? Math.floor(random() * 1_800_000) : 0),
    value: Math.floor(random() * 1000) / 10,
  }));
  const post = async (request: number) => {
    const response = await fetch(`${tenant.ingestionUrl}/v1/pipelines/cpu/events`, {
      method: 'POST',
      headers: { 'content-type': 'application/json', 'idempotency-key': `request-${request}` },
      body: JSON.stringify(
        events.slice(request * EVENTS_PER_REQUEST, (request + 1) * EVENTS_PER_REQUEST).map(cpuEvent),
      ),
    });
    return response.status === 202;
  };
  for (let request = 0; request < REQUESTS; request++) {
    // An acknowledged request is never sent again. One that was under way at the kill is, with the same key.
    const posting = eventually(() => post(request), { timeoutMs: 90_000 });
    if (request % 20 === 19) {
      if (request > 20) await (request > 40 ? posting : tenant.query('/v1/pipelines/cpu/stats'));
      await tenant.processes('up')[0].stop('SIGKILL');
      await tenant.start('up').ready();
    }
    await posting;
  }
  const stats = await drainedStats(tenant, 'cpu', events.length);
  expect(stats).toMatchObject({ received: events.length, counted: events.length });
  expect(stats.tooLate).toBeGreaterThan(0);
  expect(await storedDifferences(tenant, 'cpu', events, CPU_SHAPE)).toEqual([]);
}, 300_000);
