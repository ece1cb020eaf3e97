import * as testing from '@tideline/testing';
import { eventually, TestReceiver, type TestTenant } from '@tideline/testing';
import type { Usage } from '@tideline/workflows';

const BASE_MS = Date.parse('2025-01-06T10:00:00Z');
const TOKEN = 'a-token-for-this-spec';
/** More than a task keeps open, so that some wait on the topic. */
const EVENTS = Array.from({ length: 1200 }, (_, i) => ({
  deviceId: `d${i % 7}`,
  timestamp: BASE_MS + i * 1000,
  cpuUsage: i,
}));

type Reading = (typeof EVENTS)[number];
type Answer = { batch: string; key?: string; item?: Reading; items?: Reading[]; answer?: unknown; error?: string };

for (const backEnd of ['embedded', 'cluster'] as const) {
  testing.describeIf(backEnd === 'embedded' || testing.hasServers, 'Kafka and Cassandra')(
    `external analytics (${backEnd})`,
    () => {
      const service = new TestReceiver();
      let server: testing.LocalService;
      let tenant: TestTenant;

      const scoreEach: TestReceiver['answer'] = (response, { body }) =>
        response.end(JSON.stringify({ predictions: JSON.parse(body).items.map((item: Reading) => item.cpuUsage * 2) }));
      async function usageWith(
        wanted: Partial<Usage>,
        name = 'scorer',
      ): Promise<{ usage: Usage; lastError: string | null }> {
        return eventually(async () => {
          const { items } = await tenant.query<{ items: { name: string; usage: Usage; lastError: null }[] }>(
            '/v1/external-services',
          );
          const [found] = items.filter((item) => item.name === name);
          expect(found.usage).toMatchObject(wanted);
          return found;
        });
      }
      /** Usage can be stored a moment before its answers commit. */
      function answers(pipeline: string, count: number): Promise<Answer[]> {
        return eventually(async () => {
          const log = testing.openLog(
            backEnd === 'embedded' ? testing.embeddedLog : testing.kafkaLog,
            String(tenant.env.TIDELINE_DATA),
          );
          const records = await testing.readTopic(log, `${tenant.name}.${pipeline}.answers`).finally(() => log.close());
          return records.length >= count && records.map(({ value }) => JSON.parse(String(value)));
        });
      }

      beforeAll(async () => {
        server = await testing.serveOnLoopback(service.server);
        const externalServices = {
          scorer: { url: `${server.url}/score`, tokenEnv: 'SCORER_TOKEN', batchSize: 10, timeout: '5m' },
          judge: { url: `${server.url}/judge` },
        };
        const sums = {
          fields: { at: 'time' },
          time: 'at',
          window: { size: '1m' },
          partitions: 1,
          forward: { service: 'judge' },
        };
        const cpu = { partitions: 2, forward: { service: 'scorer', input: 'events' } };
        const config = { externalServices, pipelines: { cpu, sums, taxi: { partitions: 1 } } };
        tenant = await testing.startTenant({
          backEnd,
          services: ['up'],
          config,
          env: { SCORER_TOKEN: TOKEN, KAFKA_SESSION_TIMEOUT_MS: '6000' },
        });
      });
      afterAll(() => Promise.all([tenant?.destroy(), server.stop()]));

      it('completes the windows while the service hangs, and after a kill and errors has one answer for each event', async () => {
        service.answer = () => undefined;
        const headers = { 'content-type': 'application/json', 'idempotency-key': 'once' };
        const body = JSON.stringify([...EVENTS, { deviceId: 'broken' }]);
        for (let sent = 0; sent < 2; sent++)
          await fetch(`${tenant.ingestionUrl}/v1/pipelines/cpu/events`, { method: 'POST', headers, body });
        expect(await testing.drainedStats(tenant, 'cpu', EVENTS.length + 1)).toMatchObject({ counted: EVENTS.length });
        await eventually(() => service.calls.length > 0);
        await tenant.processes('up')[0].stop('SIGKILL');

        const interrupted = service.calls.length;
        service.answer = (response, call) =>
          service.calls.length <= interrupted + 3 ? response.writeHead(503).end() : scoreEach(response, call);
        await tenant.start('up').ready();
        const { usage } = await usageWith({ items: EVENTS.length, failedItems: 0, retries: 3 });
        const published = (await answers('cpu', EVENTS.length)).sort((a, b) => Number(a.answer) - Number(b.answer));
        expect(published).toMatchObject(
          EVENTS.map((item) => ({ key: item.deviceId, item, answer: item.cpuUsage * 2 })),
        );

        const bodies = new Map(service.calls.map(({ headers, body }) => [headers['idempotency-key'], body]));
        expect(new Set(service.calls.map((call) => call.body)).size).toBe(bodies.size);
        expect(new Set(published.map(({ batch }) => batch))).toEqual(new Set(bodies.keys()));
        expect(usage.sentBytes).toBe([...bodies.values()].join('').length);
        expect(new Set(service.calls.map((call) => call.headers.authorization))).toEqual(new Set([`Bearer ${TOKEN}`]));
      });

      it('follows no redirect, and publishes the batch with the reason', async () => {
        service.answer = (response) => response.writeHead(307, { location: '/elsewhere' }).end();
        await tenant.send('cpu', [EVENTS[0]]);
        expect((await usageWith({ failedItems: 1 })).lastError).toContain('307');
        const failed = (await answers('cpu', EVENTS.length + 1)).filter(({ error }) => error);
        expect(failed).toMatchObject([{ items: [EVENTS[0]], error: expect.stringContaining('307') }]);
        expect(service.calls.map(({ path }) => path)).not.toContain('/elsewhere');
      });

      it('forwards results, but not those that are still open', async () => {
        service.answer = (response) => response.end('{"verdict":"fine"}');
        await tenant.send(
          'sums',
          Array.from({ length: 90 }, (_, second) => ({ at: BASE_MS + second * 1000 })),
        );
        await testing.drainedStats(tenant, 'sums', 90);
        await usageWith({ items: 1 }, 'judge');
        expect(await answers('sums', 1)).toMatchObject([
          { answer: { verdict: 'fine' }, items: [{ status: 'complete', count: 60 }] },
        ]);
      });

      it('goes on after the pipeline is rescaled', async () => {
        service.answer = scoreEach;
        await tenant.processes('up')[0].stop();
        expect(await tenant.run(['rescale', 'cpu', '--partitions', '3'])).toMatchObject({ code: 0 });
        await tenant.start('up').ready();
        await tenant.send('cpu', EVENTS.slice(0, 70));
        await usageWith({ items: EVENTS.length + 70 });
      });
    },
  );
}
