import { writeFileSync } from 'node:fs';
import { seededRandom } from '@tideline/commons';
import {
  CPU_SHAPE,
  cpuEvent,
  describeIf,
  drainedStats,
  eventually,
  hasServers,
  oracleWindows,
  startTenant,
  storedDifferences,
  type TestTenant,
} from '@tideline/testing';

const BASE_MS = Date.UTC(2024, 0, 1);

for (const backEnd of ['embedded', 'cluster'] as const) {
  describeIf(backEnd === 'embedded' || hasServers, 'the servers')(`a pipeline that changes (${backEnd})`, () => {
    const cpu = { partitions: 2, dedupe: ['cpuUsage'] };
    let tenant: TestTenant;
    const configure = (settings: object) =>
      writeFileSync(
        tenant.configPath,
        JSON.stringify({ tenant: tenant.name, pipelines: { cpu: { ...cpu, ...settings } } }),
      );
    const refusal = (text: string) => ({ code: 1, stderr: expect.stringContaining(text) });
    beforeAll(async () => (tenant = await startTenant({ backEnd, services: ['up'], config: { pipelines: { cpu } } })));
    afterAll(() => tenant?.destroy());

    it('gets more partitions, and every window stays right', async () => {
      const random = seededRandom(4);
      const events = Array.from({ length: 9000 }, (_, i) => ({
        key: `d${i % 30}`,
        timeMs: BASE_MS + i * 300 - (random() < 0.1 ? Math.floor(random() * 1_200_000) : 0),
        value: i / 100,
      }));
      await tenant.send('cpu', events.slice(0, 3000).map(cpuEvent));
      await drainedStats(tenant, 'cpu', 3000);
      expect(await tenant.run(['rescale', 'cpu', '--partitions', '3'])).toMatchObject(refusal('is running'));

      for (const [round, partitions] of [3, 7].entries()) {
        // It stops with work under way. Some of these are duplicates, whose identities must move with their keys.
        await tenant.send('cpu', events.slice(2000 + round * 3000, 4500 + round * 3000).map(cpuEvent));
        expect(await tenant.processes('up')[0].stop()).toMatchObject({ code: 0 });
        configure({ partitions });
        expect(await tenant.run(['migrate'])).toMatchObject(refusal('tideline rescale cpu'));
        expect(await tenant.run(['rescale', 'cpu'])).toMatchObject({
          code: 0,
          stderr: expect.stringContaining(`to ${partitions}`),
        });
        await tenant.start('up').ready();
        await tenant.send('cpu', events.slice(3500 + round * 3000, 6000 + round * 3000).map(cpuEvent));
      }

      expect(await drainedStats(tenant, 'cpu', 13_000)).toMatchObject({ counted: 9000, duplicates: 4000 });
      expect(await storedDifferences(tenant, 'cpu', events, CPU_SHAPE)).toEqual([]);
      const endMs = BASE_MS + 20 * 60_000;
      const ranked = oracleWindows(events, CPU_SHAPE).filter((window) => window.endMs === endMs);
      await eventually(async () => {
        const { items } = await tenant.query(`/v1/pipelines/cpu/top?n=100&windowEnd=${endMs}`);
        expect(items.map(({ key }) => key).sort()).toEqual(ranked.map(({ key }) => key));
      });
      await tenant.processes('up')[0].stop();
      expect(await tenant.run(['rescale', 'cpu', '--partitions', '4'])).toMatchObject(refusal('can only grow'));
    }, 400_000);

    it('is refused with another definition, and accepted with other tuning and input names', async () => {
      configure({ partitions: 7, window: { size: '10m' } });
      expect(await tenant.run(['migrate'])).toMatchObject(refusal('needs a new name'));
      configure({ partitions: 7, window: { lateness: '1m' }, refresh: '5s', fields: { deviceId: { from: 'host' } } });
      expect(await tenant.run(['migrate'])).toMatchObject({ code: 0 });
    });
  });
}
