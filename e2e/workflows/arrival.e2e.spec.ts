import * as testing from '@tideline/testing';
import { eventually, TestReceiver, type TestTenant } from '@tideline/testing';
import type { Alert, AlertNews } from '@tideline/workflows';

const BASE_MS = Date.parse('2025-01-06T10:00:00Z');
const MINUTE_MS = 60_000;

interface ListedRule {
  name: string;
  firing: Alert[];
  warnings: string[];
}

const sensors = (window: object, partitions: number) => ({
  ...{ fields: { id: 'string', at: 'time', v: 'number' }, key: 'id', time: 'at', window, partitions },
  aggregates: { max: 'max(v)' },
});

for (const backEnd of ['embedded', 'cluster'] as const) {
  const describeOnBackEnd = testing.describeIf(backEnd === 'embedded' || testing.hasServers, 'Kafka and Cassandra');

  describeOnBackEnd(`alerts on small, slow and filtered streams (${backEnd})`, () => {
    const receiver = new TestReceiver();
    let served: testing.LocalService;
    let tenant: TestTenant;

    const notices = (rule: string) =>
      receiver.calls
        .map(({ body }) => JSON.parse(body) as { type: string; id: string; name: string; alert: AlertNews })
        .filter(({ name }) => name === rule);
    const untilNotices = (rule: string, count: number) =>
      eventually(() => notices(rule).length >= count && notices(rule));
    const listed = async (rule: string) =>
      (await tenant.query<{ items: ListedRule[] }>('/v1/alerts/rules')).items.find(({ name }) => name === rule)!;

    beforeAll(async () => {
      served = await testing.serveOnLoopback(receiver.server);
      const told = { resolve: true, webhook: 'ops' };
      tenant = await testing.startTenant({
        backEnd,
        services: ['up'],
        env: { OPS_TOKEN: 'Bearer for this spec alone' },
        config: {
          pipelines: {
            cpu: { partitions: 1 },
            taxi: { partitions: 1 },
            requests: { ...sensors({ size: '1m' }, 2), key: null, where: 'v >= 500' },
            sensor: sensors({ size: '2s' }, 2),
            fridges: sensors({ size: '5m' }, 2),
          },
          webhooks: { ops: { url: served.url, sign: false, headersEnv: { Authorization: 'OPS_TOKEN' } } },
          alerts: {
            failures: { pipeline: 'requests', when: 'count > 20', ...told },
            never: { pipeline: 'requests', when: 'count < 1' },
            high: { pipeline: 'sensor', when: 'max > 90', ...told },
            quiet: { pipeline: 'sensor', watch: 'silence', after: '8s', ...told },
            warm: { pipeline: 'fridges', when: 'max > 90', ...told },
            dead: { pipeline: 'fridges', watch: 'silence', after: '10m', ...told },
          },
        },
      });
    }, 240_000);
    afterAll(() => Promise.all([tenant?.destroy(), served?.stop()]));

    it('fires for a burst among filtered events, and resolves when the next window has none', async () => {
      const status = (second: number) => (second >= 600 && second < 650 ? 500 : 200);
      const requests = Array.from({ length: 7200 }, (_, s) => ({ id: 'web', at: BASE_MS + s * 1000, v: status(s) }));
      await tenant.send('requests', requests);
      const [fired, resolved] = await untilNotices('failures', 2);
      expect(fired).toMatchObject({
        type: 'alert',
        alert: { windowEnd: '2025-01-06T10:11:00.000Z', values: { count: 50 } },
      });
      expect(resolved).toMatchObject({ type: 'resolved', id: fired.id, alert: { ...fired.alert, reason: 'ended' } });
      const [first, second] = receiver.calls.map(({ headers }) => headers);
      expect([first.authorization, first['webhook-signature']]).toEqual([tenant.env.OPS_TOKEN, undefined]);
      expect(second['webhook-id']).not.toBe(first['webhook-id']);
      expect((await listed('never')).warnings).toEqual([expect.stringContaining('can never fire')]);
    });

    it('fires for the third reading of a live sensor with no further event, and then for its silence', async () => {
      const nowMs = Date.now();
      await tenant.send(
        'sensor',
        [1, 2, 99].map((v, i) => ({ id: 's', at: nowMs - (2 - i) * 2000, v })),
      );
      expect((await untilNotices('high', 1))[0].alert).toMatchObject({ key: 's', values: { count: 1, max: 99 } });
      const [{ alert }] = await untilNotices('quiet', 1);
      expect(alert).toMatchObject({ windowStart: new Date(nowMs).toISOString(), message: 's: no event for 8s' });
      await eventually(async () => (await listed('quiet')).firing[0]?.id === alert.id);
      await tenant.send('sensor', [{ id: 's', at: Date.now(), v: 1 }]);
      expect((await untilNotices('quiet', 2))[1]).toMatchObject({ type: 'resolved', id: alert.id });
    });

    it('finds fridges that die, one before and one across a rescale', async () => {
      const readings = (ids: string[], from: number, to: number) =>
        Array.from({ length: to - from }, (_, i) =>
          ids.map((id) => ({ id, at: BASE_MS + (from + i) * MINUTE_MS, v: id === 'warm' ? 99 : 4 })),
        ).flat();
      const others = ['a', 'b', 'c', 'd', 'e'];
      await tenant.send('fridges', [
        ...readings(['warm', 'last', ...others], 0, 8),
        ...readings(['last', ...others], 8, 60),
      ]);
      await Promise.all([untilNotices('dead', 1), untilNotices('warm', 2)]);
      await tenant.processes('up')[0].stop();
      expect(await tenant.run(['rescale', 'fridges', '--partitions', '3'])).toMatchObject({
        code: 0,
        stderr: expect.stringContaining('warning: alerts.never: it can never fire'),
      });
      await tenant.start('up').ready();
      await tenant.send('fridges', readings(others, 60, 120));

      await eventually(async () => (await listed('dead')).firing.length >= 2);
      const { items } = await tenant.query<{ items: Alert[] }>('/v1/alerts');
      const raised = items.filter(({ pipeline }) => pipeline === 'fridges');
      expect(raised.map(({ rule, key, windowEnd }) => `${rule} ${key} ${windowEnd.slice(11, 16)}`).sort()).toEqual([
        'dead last 11:09',
        'dead warm 10:17',
        'warm warm 10:05',
      ]);
      expect(items.filter(({ rule }) => rule === 'failures')).toHaveLength(1);
    }, 240_000);

    it('estimates a fare from the last full 20 minutes, and not from one odd trip after them', async () => {
      const trip = (second: number, miles: number, fare: number) => ({
        tpep_pickup_datetime: BASE_MS + (second - 600) * 1000,
        tpep_dropoff_datetime: BASE_MS + second * 1000,
        trip_distance: miles,
        fare_amount: fare,
      });
      await tenant.send('taxi', [...Array.from({ length: 200 }, (_, i) => trip(i * 6, 2, 10)), trip(1201, 0.01, 52)]);
      await testing.drainedStats(tenant, 'taxi', 201);
      const estimate = await tenant.query('/v1/pipelines/taxi/estimate?distanceKm=5');
      expect(estimate).toMatchObject({ fare: expect.closeTo(15.53), count: 200 });
    });
  });
}
