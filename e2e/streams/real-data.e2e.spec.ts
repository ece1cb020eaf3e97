import { readdirSync, readFileSync } from 'node:fs';
import { seededRandom } from '@tideline/commons';
import {
  CPU_SHAPE,
  cpuEvent,
  describeIf,
  drainedStats,
  hasReference,
  hasServers,
  referencePath,
  startTenant,
  storedDifferences,
  type TestTenant,
} from '@tideline/testing';

const phones = {
  fields: {
    device: { type: 'string', from: 'S.Device.ID' },
    detected: { type: 'time', from: 'S.Client.Detection.Time' },
    roundTrip: { type: 'number', from: 'A.Duration.round.trip' },
  },
  key: 'device',
  time: 'detected',
  window: { size: '2s', slide: '500ms' },
  aggregates: { min: 'min(roundTrip)', max: 'max(roundTrip)', sum: 'sum(roundTrip)', p95: 'percentile(roundTrip, 95)' },
};

const rowsOf = (path: string, separator: string) =>
  readFileSync(path, 'utf8')
    .trim()
    .split('\n')
    .slice(1)
    .map((line) => line.split(separator));

for (const backEnd of ['embedded', 'cluster'] as const) {
  const available = hasReference && (backEnd === 'embedded' || hasServers);
  describeIf(available, 'TIDELINE_REFERENCE_DIR and the servers')(`public data (${backEnd})`, () => {
    let tenant: TestTenant;
    beforeAll(async () => {
      const services =
        backEnd === 'cluster' ? ['ingestion-daas', 'aggregator', 'late-event-reconciler', 'query-api'] : undefined;
      tenant = await startTenant({ backEnd, services, config: { pipelines: { phones } } });
    });
    afterAll(() => tenant?.destroy());

    it('gives the batch answer for shuffled CPU series', async () => {
      const random = seededRandom(1);
      const events = readdirSync(referencePath('data/cpu'))
        .flatMap((key) =>
          rowsOf(referencePath('data/cpu', key), ',').map(([time, value]) => {
            return { key, timeMs: Date.parse(`${time}Z`), value: Number(value), place: random() };
          }),
        )
        .sort((a, b) => a.place - b.place);
      for (let at = 0; at < events.length; at += 2000)
        await tenant.send('cpu', events.slice(at, at + 2000).map(cpuEvent));
      const stats = await drainedStats(tenant, 'cpu', events.length);
      expect(stats).toMatchObject({ received: 12_096, counted: 12_096 });
      expect(stats.tooLate).toBeGreaterThan(10_000);
      expect(await storedDifferences(tenant, 'cpu', events, CPU_SHAPE)).toEqual([]);
    }, 240_000);

    it('gives the batch answer for phones on a mobile network, sent as the file is', async () => {
      const path = referencePath('data/out-of-order/umts_d-1.csv');
      const events = rowsOf(path, ';').map(([, key, , time, value]) => ({
        key,
        timeMs: Number(time),
        value: Number(value),
      }));
      expect(await tenant.run(['send', 'phones', path, '--url', tenant.ingestionUrl])).toMatchObject({ code: 0 });
      expect(await drainedStats(tenant, 'phones', events.length)).toMatchObject({ received: 9600, counted: 9600 });
      expect(
        await storedDifferences(tenant, 'phones', events, {
          sizeMs: 2000,
          slideMs: 500,
          aggregates: phones.aggregates,
        }),
      ).toEqual([]);
    }, 240_000);
  });
}
