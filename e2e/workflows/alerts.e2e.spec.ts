import { createHmac } from 'node:crypto';
import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import * as testing from '@tideline/testing';
import { eventually, TestReceiver, type TestTenant } from '@tideline/testing';
import type { Alert, WorkflowRun } from '@tideline/workflows';

const SECRET = 'a secret for this spec alone';
const BASE_MS = Date.parse('2025-01-06T10:00:00Z');

/** Two devices, a reading every 10 s for half an hour. One of them spikes in minute 10. */
const READINGS = Array.from({ length: 180 }, (_, step) =>
  ['calm', 'hot'].map((deviceId) => {
    return {
      deviceId,
      timestamp: BASE_MS + step * 10_000,
      cpuUsage: deviceId === 'hot' && Math.floor(step / 6) === 10 ? 99 : 20,
    };
  }),
).flat();

for (const backEnd of ['embedded', 'cluster'] as const) {
  testing.describeIf(backEnd === 'embedded' || testing.hasServers, 'Kafka and Cassandra')(
    `alert workflows (${backEnd})`,
    () => {
      const runner = backEnd === 'embedded' ? 'up' : 'batch-runner';
      const [receiver, gate] = [new TestReceiver(), new TestReceiver()];
      const folder = testing.temporaryFolders();
      const servers: testing.LocalService[] = [];
      let s3: testing.LocalS3;
      let tenant: TestTenant;
      let settings: Record<string, unknown>;

      const runs = async (name: string): Promise<WorkflowRun[]> =>
        (await tenant.query<{ items: WorkflowRun[] }>('/v1/workflows?limit=1000')).items.filter(
          (run) => run.name === name,
        );
      const killAndRestart = async (): Promise<void> => {
        await tenant.processes(runner)[0].stop('SIGKILL');
        tenant.start(runner);
      };
      async function published(key: string): Promise<Record<string, unknown>[]> {
        const log = testing.openLog(
          backEnd === 'embedded' ? testing.embeddedLog : testing.kafkaLog,
          String(tenant.env.TIDELINE_DATA),
        );
        const records = await testing.readTopic(log, `${tenant.name}.alerts`).finally(() => log.close());
        return records.filter((record) => record.key === key).map(({ value }) => JSON.parse(String(value)));
      }

      beforeAll(async () => {
        s3 = await testing.startS3();
        servers.push(await testing.serveOnLoopback(receiver.server), await testing.serveOnLoopback(gate.server), s3);
        settings = {
          pipelines: { cpu: { partitions: 2 }, taxi: { partitions: 1 } },
          reportStore: 's3://bucket/reports',
          webhooks: { ops: { url: `${servers[0].url}/hook`, timeout: '5m' } },
          reports: { history: { kind: 'windows', last: '1h' } },
          alerts: {
            spike: { pipeline: 'cpu', when: 'p95 > 90', for: 2, report: 'history', webhook: 'ops' },
            broken: { pipeline: 'cpu', watch: 'rejections', when: 'rejectionRate > 0.5', window: '1s', coolDown: '1h' },
          },
        };
        tenant = await testing.startTenant({
          backEnd,
          config: settings,
          services:
            backEnd === 'embedded'
              ? ['up']
              : ['ingestion-daas', 'aggregator', 'late-event-reconciler', 'query-api', runner],
          env: {
            ...s3.env,
            AWS_ENDPOINT_URL_S3: servers[1].url,
            TIDELINE_WEBHOOK_SECRET: SECRET,
            KAFKA_SESSION_TIMEOUT_MS: '6000',
          },
        });
      });
      afterAll(() => Promise.all([tenant?.destroy(), ...servers.map((server) => server.stop())]));

      it('gives a spike one alert, one stored report and a webhook, though killed in each step', async () => {
        gate.answer = receiver.answer = () => undefined;
        await tenant.send('cpu', READINGS);
        await eventually(() => gate.calls.length > 0);
        gate.answer = async (response, { path, body }) => {
          response.writeHead((await fetch(s3.url + path, { method: 'PUT', body })).status).end();
        };
        await killAndRestart();

        await eventually(() => receiver.calls.length > 0);
        receiver.answer = (response) => response.writeHead(receiver.calls.length === 2 ? 503 : 204).end();
        await killAndRestart();

        const [run] = await eventually(
          async () => (await runs('spike')).some(({ status }) => status === 'succeeded') && runs('spike'),
        );
        expect(run.steps.map(({ name, attempts }) => [name, attempts])).toEqual([
          ['report', 1],
          ['notify', 1],
          ['webhook', 2],
        ]);
        expect(run.alert).toMatchObject({
          key: 'hot',
          windowEnd: '2025-01-06T10:12:00.000Z',
          values: { p95: 99, count: 30 },
        });
        const notice = {
          type: 'report',
          tenant: tenant.name,
          id: run.id,
          name: 'spike',
          alert: run.alert,
          report: run.report,
          error: null,
        };
        expect(await published('spike')).toEqual([{ type: 'alert', tenant: tenant.name, ...run.alert }, notice]);

        const objects = (await (await fetch(`${s3.url}/bucket`)).text()).match(/(?<=<Key>)[^<]+/g) ?? [];
        expect(objects.map((key) => `s3://bucket/${key}`)).toEqual([run.report?.location]);
        const page = await (await fetch(String(run.report?.url))).text();
        expect(page).toBe(await s3.read(String(objects[0])));
        expect(page).toMatch(/Windows of hot[^]*<td>2025-01-06 10:12<\/td>/);

        // The interrupted call, the refused one, and the one that was taken.
        expect(receiver.calls).toHaveLength(3);
        for (const { headers, body } of receiver.calls) {
          const signature = createHmac('sha256', SECRET).update(`${run.id}.${headers['webhook-timestamp']}.${body}`);
          expect(headers).toMatchObject({
            'webhook-id': run.id,
            'webhook-signature': `v1,${signature.digest('base64')}`,
          });
          expect(JSON.parse(body)).toEqual(notice);
        }
      });

      it('does not fire again when the windows are corrected, but does for a spike that comes too late', async () => {
        const late = (minute: number): object[] =>
          [1, 2, 3, 4].map((ms) => ({ deviceId: 'hot', timestamp: BASE_MS + minute * 60_000 + ms, cpuUsage: 100 }));
        await tenant.send('cpu', [...late(10), ...late(9)]);
        await testing.drainedStats(tenant, 'cpu', READINGS.length + 8);
        await tenant.send('cpu', late(17));
        const { items } = await eventually(async () => {
          const alerts = await tenant.query<{ items: (Alert & WorkflowRun)[] }>('/v1/alerts');
          return alerts.items[0].windowEnd > '2025-01-06T10:18' && alerts.items[0].status === 'succeeded' && alerts;
        });
        expect(items.map(({ windowEnd }) => windowEnd.slice(11, 16))).toEqual(['10:19', '10:12']);
      });

      it('fires on the rejection rate', async () => {
        await tenant.send('cpu', new Array(40).fill({ deviceId: 'calm', timestamp: 'never', cpuUsage: 1 }));
        const [run] = await eventually(async () => (await runs('broken')).length > 0 && runs('broken'));
        expect(run).toMatchObject({
          status: 'succeeded',
          steps: [],
          alert: { key: null },
        });
        // The rule's second may also hold the good events of the test before.
        const { rejected, received, rejectionRate } = run.alert!.values;
        expect(rejectionRate).toBe(rejected! / received!);
        expect(rejectionRate).toBeGreaterThan(0.5);
      });

      it('runs a scheduled report once for each time, into a folder, whichever replica is alive', async () => {
        await Promise.all(tenant.processes(runner).map((process) => process.stop()));
        const reportStore = folder();
        const reports = { leaders: { kind: 'top', pipeline: 'cpu', format: 'csv', schedule: '* * * * * *' } };
        writeFileSync(
          tenant.configPath,
          JSON.stringify({ ...settings, tenant: tenant.name, alerts: {}, reports, reportStore }),
        );
        const replicas = [await tenant.start(runner).ready()];
        if (backEnd === 'cluster') replicas.push(await tenant.start(runner).ready());
        const atLeast = (count: number): Promise<unknown> =>
          eventually(
            async () => (await runs('leaders')).filter(({ status }) => status === 'succeeded').length >= count,
          );
        await atLeast(2);
        await replicas[0].stop();
        if (backEnd === 'embedded') await tenant.start(runner).ready();
        await atLeast((await runs('leaders')).length + 2);
        await tenant.processes(runner)[0].stop();

        const ids = (await published('leaders')).map(({ id }) => String(id));
        expect(ids.length).toBeGreaterThanOrEqual(3);
        expect(new Set(ids.map((id) => id.split('-')[0])).size).toBe(ids.length);
        const files = join(reportStore, tenant.name, 'leaders');
        expect(readdirSync(files)).toEqual(expect.arrayContaining(ids.map((id) => `${id}.csv`)));
        expect(readFileSync(join(files, `${ids[0]}.csv`), 'utf8')).toMatch(
          /^key,peak-value.*\r\nhot,100,.*\r\ncalm,20,/,
        );
      });
    },
  );
}
