import {
  cpuEvent,
  describeWithServers,
  drained,
  eventually,
  kafkaLog,
  latestRevisions,
  makeKafkaTopic,
  openLog,
  readTopic,
} from '@tideline/testing';
import { unstartedTenant } from './pipeline-fixture';

const EVENTS = 1_200_000;
const DEVICES = 2_000;

describeWithServers("topics that were made by hand, with Kafka's default limit on messages", () => {
  it('take a large backlog, and a restart in its middle', async () => {
    const tenant = await unstartedTenant({ backEnd: 'cluster', config: { pipelines: { cpu: { partitions: 1 } } } });
    const log = openLog(kafkaLog, '');
    const cpu = `${tenant.name}.cpu`;
    const drain = async (from: number, to: number) => {
      for (let start = from; start < to; start += 100_000) {
        const records = Array.from({ length: 100_000 }, (_, at) => {
          const event = {
            key: `d${at % DEVICES}`,
            timeMs: Date.UTC(2024, 0, 1) + Math.floor((start + at) / 25),
            value: (at % 9973) / 100,
          };
          return { key: event.key, value: JSON.stringify(cpuEvent(event)) };
        });
        await log.append(cpu, records);
      }
      const aggregator = await tenant.start('aggregator').ready();
      await drained(log, `${tenant.name}.aggregator.cpu`, cpu);
      return aggregator;
    };
    try {
      for (const topic of [cpu, `${cpu}.routed`, `${cpu}.too-late`, `${cpu}.results`, `${tenant.name}.errors`])
        await makeKafkaTopic(topic);
      for (const end of ['state', 'reconciler-state', 'status'])
        await makeKafkaTopic(`${cpu}.${end}`, { config: { 'cleanup.policy': 'compact' } });
      expect(await (await drain(0, EVENTS - 100_000)).stop()).toMatchObject({ code: 0 });
      await drain(EVENTS - 100_000, EVENTS);
      // All events lie in one minute, so each device has five windows that hold all of its events.
      await eventually(
        async () => {
          const results = latestRevisions(
            (await readTopic(log, `${cpu}.results`)).map(({ value }) => JSON.parse(value!)),
          );
          expect([results.length, [...new Set(results.map(({ count }) => count))]]).toEqual([
            5 * DEVICES,
            [EVENTS / DEVICES],
          ]);
        },
        { intervalMs: 1000 },
      );
    } finally {
      await log.close();
      await tenant.destroy();
    }
  }, 240_000);
});
