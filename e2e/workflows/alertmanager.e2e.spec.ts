import { writeFileSync } from 'node:fs';
import * as testing from '@tideline/testing';
import { eventually, TestReceiver } from '@tideline/testing';
import { ALERTMANAGER_PROGRAM, LocalAlertmanager } from './alertmanager';

const BASE_MS = Date.parse('2025-01-06T10:00:00Z');
const HOUR_MS = 3_600_000;
const ODD_KEY = 'küche "1"\n{{ . }}';

/** A reading every 5 s from each device, from one minute up to another. */
function readings(loads: Record<string, number>, fromMinute: number, toMinute: number): object[] {
  return Array.from({ length: (toMinute - fromMinute) * 12 }, (_, step) =>
    Object.entries(loads).map(([deviceId, cpuUsage]) => {
      return { deviceId, cpuUsage, timestamp: BASE_MS + fromMinute * 60_000 + step * 5000 };
    }),
  ).flat();
}

testing.describeIf(ALERTMANAGER_PROGRAM !== undefined, 'Alertmanager')('alerts in Alertmanager', () => {
  const folder = testing.temporaryFolders();

  it('stay firing through restarts of either side, until they end or their rule is removed', async () => {
    const receiver = new TestReceiver();
    const served = await testing.serveOnLoopback(receiver.server);
    const manager = new LocalAlertmanager(folder(), await testing.freePort(), served.url);
    const hot = { pipeline: 'cpu', when: 'p95 > 90', webhook: 'ops' };
    const config = {
      pipelines: { cpu: { partitions: 1, window: { size: '1m' } }, taxi: { partitions: 1 } },
      webhooks: { ops: { url: manager.url, format: 'alertmanager' } },
      alerts: { hot, gone: { pipeline: 'cpu', watch: 'silence', after: '2m', webhook: 'ops' } },
    };
    const tenant = await testing.startTenant({ backEnd: 'embedded', config });
    const firing = async () => (await manager.firing()).map(({ labels }) => `${labels.alertname} ${labels.key}`).sort();
    const untilFiring = (expected: string[]) => eventually(async () => String(await firing()) === String(expected));
    const notified = () =>
      receiver.calls.flatMap(({ body }) => JSON.parse(body).alerts as { status: string; labels: object }[]);
    try {
      // Alertmanager is not up yet when the alerts fire.
      await tenant.send('cpu', [...readings({ [ODD_KEY]: 99, b: 1 }, 0, 1), ...readings({ [ODD_KEY]: 99 }, 1, 6)]);
      await eventually(async () => (await tenant.query<{ items: [] }>('/v1/alerts')).items.length > 1);
      await manager.start();
      await untilFiring(['gone b', `hot ${ODD_KEY}`]);

      await tenant.processes('up')[0].stop('SIGKILL');
      for (const { endsAt } of await manager.firing())
        expect(Date.parse(endsAt)).toBeGreaterThan(Date.now() + 23 * HOUR_MS);
      await tenant.start('up').ready();
      await manager.stop();
      await manager.start();
      await untilFiring(['gone b', `hot ${ODD_KEY}`]);
      const { items } = await tenant.query<{ items: { id: string }[] }>('/v1/alerts');
      const ids = (await manager.firing()).map(({ annotations }) => annotations.id);
      expect(ids.sort()).toEqual(items.map(({ id }) => id).sort());
      expect(notified().map(({ status }) => status)).not.toContain('resolved');

      await tenant.send('cpu', readings({ [ODD_KEY]: 5 }, 6, 9));
      await untilFiring(['gone b']);
      const { labels } = await eventually(() => notified().find(({ status }) => status === 'resolved') ?? false);
      expect(labels).toEqual({ alertname: 'hot', tenant: tenant.name, pipeline: 'cpu', key: ODD_KEY });

      await tenant.processes('up')[0].stop();
      writeFileSync(tenant.configPath, JSON.stringify({ ...config, tenant: tenant.name, alerts: { hot } }));
      await tenant.start('up').ready();
      await untilFiring([]);
    } finally {
      await Promise.all([tenant.destroy(), manager.stop(), served.stop()]);
    }
  }, 240_000);
});
