import { partitionOf } from '@tideline/messaging';
import { describeIf, drainedStats, eventually, hasServers, readList, startTenant } from '@tideline/testing';

const PAST_MS = Date.UTC(2024, 0, 1);
const MINUTE_MS = 60_000;
const pipeline = (size: string, more = {}) => ({
  fields: { k: 'string', t: { type: 'time', unit: 'ms' }, v: 'number' },
  key: 'k',
  time: 't',
  window: { size },
  aggregates: { max: 'max(v)' },
  ...more,
});
const pipelines = {
  sensor: pipeline('2s', { aggregates: { low: 'percentile(v, 0.95)' } }),
  fleet: pipeline('2s'),
  uneven: pipeline('1m'),
  fridges: pipeline('5m'),
  keyless: pipeline('1m', { key: null }),
};
const keyOn = (partition: number, prefix = 'k') =>
  Array.from({ length: 99 }, (_, i) => prefix + i).find((key) => partitionOf(key, 4) === partition);

for (const backEnd of ['embedded', 'cluster'] as const) {
  describeIf(backEnd === 'embedded' || hasServers, 'Kafka and Cassandra')(`small streams (${backEnd})`, () => {
    let tenant;
    const get = (name: string, path: string) => tenant.query(`/v1/pipelines/${name}/${path}`);
    const statusesOf = async (name: string, key?: string) => {
      const path = `/v1/pipelines/${name}/windows${key ? `?key=${key}` : ''}`;
      return (await readList<{ status: string }>((page) => tenant.query(page), path)).map(({ status }) => status);
    };

    beforeAll(async () => {
      tenant = await startTenant({ backEnd, services: ['up'], config: { pipelines } });
      await tenant.send('sensor', [{ k: 'only', t: Date.now(), v: 1 }]);
      const fridges = Array.from({ length: 120 }, (_, minute) =>
        (minute < 8 ? [0, 1, 2] : [1, 2]).map((on) => ({ k: keyOn(on), t: PAST_MS + minute * MINUTE_MS, v: 4 })),
      );
      await tenant.send('fridges', fridges.flat());
      for (let i = 0; i < 60; i++) await tenant.send('keyless', [{ k: 'x', t: PAST_MS + i * MINUTE_MS, v: 1 }]);
    });
    afterAll(() => tenant?.destroy());

    it('keep `top` and the watermark in the present beside a clock in 1970', async () => {
      const startMs = Date.now();
      const devices = [0, 0, 1, 2].map((partition, i) => keyOn(partition, `d${i}-`));
      await eventually(
        async () => {
          const right = devices.map((k) => ({ k, t: Date.now(), v: 1 }));
          await tenant.send('fleet', [...right, { k: keyOn(3), t: Date.now() - startMs, v: 99 }]);
          const [top, { watermark }] = await Promise.all([get('fleet', 'top'), get('fleet', 'stats')]);
          expect(top.items.map(({ key, status }) => [key, status])).toEqual(devices.map((key) => [key, 'complete']));
          expect(Math.min(Date.parse(top.windowEnd), Date.parse(watermark))).toBeGreaterThan(startMs);
        },
        { intervalMs: 250 },
      );
    });

    it('never move `top` back for a slow device', async () => {
      const ends = [];
      for (let minute = 0, sent = 0; minute < 24; minute += 6) {
        const events = Array.from({ length: 6 * 12 }, (_, i) => PAST_MS + minute * MINUTE_MS + i * 5000).flatMap((t) =>
          (t % MINUTE_MS === 0 ? [0, 1, 2, 3] : [0, 1, 2]).map((on) => ({ k: keyOn(on), t, v: on })),
        );
        await tenant.send('uneven', events);
        await drainedStats(tenant, 'uneven', (sent += events.length));
        ends.push((await get('uneven', 'top')).windowEnd);
      }
      await eventually(async () => {
        ends.push((await get('uneven', 'top')).windowEnd);
        expect(Date.parse(ends.at(-1))).toBe(PAST_MS + 23 * MINUTE_MS);
      });
      expect(ends).toEqual(ends.toSorted());
    });

    it('complete the window of one live event by the clock', async () => {
      await eventually(async () => expect(await statusesOf('sensor', 'only')).toEqual(['complete']));
    });

    it('complete the windows of a device that died alone on its partition', async () => {
      await eventually(async () => expect(await statusesOf('fridges', keyOn(0))).toEqual(['complete', 'complete']));
    });

    it('leave ten windows of a slow keyless replay open', async () => {
      const expected = [...Array(10).fill('partial'), ...Array(50).fill('complete')];
      await eventually(async () => expect(await statusesOf('keyless')).toEqual(expected));
    });

    it('warn of a fraction for a percent, and compute what it says', async () => {
      const input = Array.from({ length: 200 }, (_, v) => JSON.stringify({ k: 'a', t: PAST_MS, v: v + 1 })).join('\n');
      const { stdout, stderr } = await tenant.run(['run', 'sensor', '-'], { input });
      expect(JSON.parse(stdout).low).toBe(2);
      expect(stderr).toMatch(/warning: pipelines\.sensor\.aggregates\.low: 0\.95 .* write 95/);
    });
  });
}
