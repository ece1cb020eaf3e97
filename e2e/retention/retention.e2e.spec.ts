import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { DAY_MS } from '@tideline/commons';
import { describeIf, drainedStats, eventually, hasServers, startTenant, type TestTenant } from '@tideline/testing';

const MINUTE_MS = 60_000;
const TODAY_MS = Math.floor(Date.now() / MINUTE_MS) * MINUTE_MS - 60 * MINUTE_MS;
const LAST_MONTH_MS = TODAY_MS - 30 * DAY_MS;
const METERS = {
  fields: { id: 'string', at: 'time', v: 'number' },
  key: 'id',
  time: 'at',
  window: { size: '1m', delay: 0, lateness: 0 },
  aggregates: { sum: 'sum(v)' },
  partitions: 1,
};
const readings = (count: number, startMs: number) =>
  Array.from({ length: count }, (_, i) => ({ id: 'A', at: startMs + i * 100, v: 1 }));
const iso = (timeMs: number) => new Date(timeMs).toISOString();

for (const backEnd of ['embedded', 'cluster'] as const) {
  describeIf(backEnd === 'embedded' || hasServers, 'Kafka and Cassandra')(`a changing retention (${backEnd})`, () => {
    let tenant: TestTenant;
    let received = 0;
    const get = (route: string, pipeline = 'meters') => tenant.query(`/v1/pipelines/${pipeline}/${route}`);
    const counts = async (pipeline?: string) => (await get('windows?key=A', pipeline)).items.map(({ count }) => count);

    async function send(events) {
      await tenant.send('meters', events);
      return drainedStats(tenant, 'meters', (received += events.length));
    }

    async function restartWith(pipelines, daysLater = 0) {
      await Promise.all(tenant.processes().map((process) => process.stop()));
      writeFileSync(tenant.configPath, JSON.stringify({ tenant: tenant.name, pipelines }));
      const clock = join(tenant.folder, 'clock.cjs');
      writeFileSync(clock, `const { now } = Date; Date.now = () => now() + ${daysLater * DAY_MS};`);
      await tenant.start('up', [], { nodeArgs: ['--require', clock] }).ready();
    }

    async function everyRoute() {
      const report = await tenant.query('/v1/reports/windows?pipeline=meters');
      return {
        windows: await counts(),
        summary: (await get('summary?key=A')).count,
        topLastMonth: (await get(`top?windowEnd=${iso(LAST_MONTH_MS + MINUTE_MS)}`)).items.length,
        report: report.sections
          .at(-1)
          .rows.map(({ count }) => count)
          .sort(),
      };
    }
    const withoutLastMonth = (today: number) => ({
      windows: [30, today],
      summary: today + 30,
      topLastMonth: 0,
      report: [30, today],
    });

    beforeAll(async () => {
      tenant = await startTenant({ backEnd, services: ['up'], config: { pipelines: { meters: METERS } } });
    });
    afterAll(() => tenant?.destroy());

    it('takes old windows off every route when it is added', async () => {
      await send([
        ...readings(200, LAST_MONTH_MS),
        ...readings(300, TODAY_MS),
        ...readings(30, TODAY_MS + 9 * MINUTE_MS),
      ]);
      const all = { windows: [30, 300, 200], summary: 530, topLastMonth: 1, report: [200, 30, 300] };
      await eventually(async () => expect(await everyRoute()).toEqual(all));
      await restartWith({ meters: { ...METERS, retention: '1d' } });
      expect(await everyRoute()).toEqual(withoutLastMonth(300));
      await eventually(() =>
        tenant
          .processes()[0]
          .logs()
          .some(({ msg }) => msg === 'deleted expired partitions'),
      );
      expect(await send(readings(1, TODAY_MS))).toMatchObject({ rejected: 0 });
      await eventually(async () => expect(await everyRoute()).toEqual(withoutLastMonth(301)));
    });

    it('corrects a window nine days after it is raised, and rejects an event whose history is gone', async () => {
      const raised = { meters: { ...METERS, retention: '90d' }, again: { ...METERS, retention: '90d' } };
      await restartWith(raised);
      expect(await send(readings(1, LAST_MONTH_MS))).toMatchObject({ rejected: 1 });
      const { reason } = await eventually(async () => (await get('errors')).items[0] ?? false);
      expect(reason).toMatch(/has expired under an earlier, shorter retention.*a pipeline with a new name/);
      await tenant.send('again', readings(201, LAST_MONTH_MS));
      await eventually(async () => expect(await counts('again')).toEqual([201]));

      await restartWith(raised, 9);
      expect(await send([...readings(1, TODAY_MS), ...readings(1, LAST_MONTH_MS)])).toMatchObject({ rejected: 2 });
      await eventually(async () => expect(await everyRoute()).toEqual(withoutLastMonth(302)));
    });
  });
}
