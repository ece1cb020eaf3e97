import { pipelineTopics, silentLogger } from '@tideline/commons';
import { createLog } from '@tideline/service/log';
import {
  cpuEvent,
  describeWithServers,
  eventually,
  hasServers,
  revisionFaults,
  serverEnv,
  startTenant,
  type TestTenant,
  tidelineBin,
} from '@tideline/testing';
import { RELEASE, releasedCommand } from '../../tools/releases/release';
import {
  BASE_MS,
  BROKEN,
  CONFIG,
  drained,
  MINUTE_MS,
  ON_TIME,
  postWithKey,
  readings,
  type Round,
  ROWS,
  sendRound,
  sendSettledRounds,
  UNDER_WAY,
  TOO_LATE,
  untilReceived,
} from '../../tools/stored-formats/scenario';
import { batchDifferences, itemsAt, rowsAt } from './batch-differences';
import { describeWithRelease } from './describe-with-release';
import { AFTERWARDS, REPEATS } from './later-rounds';

const AGGREGATING = ['aggregator', 'taxi-analytics'];
const DOWNSTREAM = ['late-event-reconciler', 'query-api', 'batch-runner'];

/** The scenario's tenant under a name of its own. The servers keep the real time, so nothing may expire by its date. */
const config = {
  pipelines: { ...CONFIG.pipelines, prices: { ...CONFIG.pipelines.prices, retention: undefined } },
  tables: CONFIG.tables,
  reports: CONFIG.reports,
  alerts: { ...CONFIG.alerts, sustained: { pipeline: 'cpu', when: 'max > 95', for: 10 } },
};

/** The release is killed as soon as it has accepted these, whatever it has done with them by then. */
const IN_FLIGHT: Round = { cpu: [...readings(33, 36), ...readings(12, 13)], prices: [], trips: [62] };
/** These reach Kafka through the release, but only the present code reads them. */
const UNREAD: Round = { cpu: [...readings(36, 38), ...readings(20, 21)], prices: [], trips: [63, 4.5] };
/** The release has seen d1 overloaded in five windows, and this adds the next five. */
const STILL_OVERLOADED: Round = {
  cpu: [{ key: 'd1', timeMs: BASE_MS + 9 * MINUTE_MS, value: 98 }],
  prices: [],
  trips: [],
};
const BEFORE = [ON_TIME, TOO_LATE, UNDER_WAY, IN_FLIGHT, UNREAD];

const describeUpgrade = hasServers ? describeWithRelease : describeWithServers;

describeUpgrade(`on Kafka and Cassandra, after release ${RELEASE.version} was killed, the present code`, () => {
  let tenant: TestTenant;
  const kill = (services: string[]) =>
    Promise.all(services.flatMap((service) => tenant.processes(service)).map((process) => process.stop('SIGKILL')));
  const expectBatchAnswers = (rounds: Round[]) =>
    eventually(async () => expect(await batchDifferences(tenant, rounds)).toEqual([]), { intervalMs: 1000 });

  beforeAll(async () => {
    const services = ['ingestion-daas', ...AGGREGATING, ...DOWNSTREAM];
    tenant = await startTenant({ backEnd: 'cluster', config, services, bin: releasedCommand() });
    await sendSettledRounds(tenant);

    // With these gone, what the aggregators write next stays on the internal topics.
    await kill(DOWNSTREAM);
    await sendRound(tenant, UNDER_WAY);
    const sent = (part: keyof Round) => ON_TIME[part].length + TOO_LATE[part].length + UNDER_WAY[part].length;
    await untilReceived(tenant.processes('aggregator')[0], sent('cpu') + 1 + sent('prices'));
    await untilReceived(tenant.processes('taxi-analytics')[0], sent('trips'));

    await sendRound(tenant, IN_FLIGHT);
    await kill(AGGREGATING);
    await sendRound(tenant, UNREAD);
    await kill(['ingestion-daas']);

    expect(await tenant.run(['migrate'], { bin: tidelineBin })).toMatchObject({ code: 0 });
    await tenant.start('up', [], { bin: tidelineBin }).ready();
  }, 400_000);
  afterAll(() => tenant?.destroy());

  it('finishes the work that was under way, and reaches the batch answer', async () => {
    expect((await drained(tenant, ...BEFORE)).cpu).toMatchObject({ rejected: 1, missedOffsets: 0 });
    await expectBatchAnswers(BEFORE);
  });

  it('has the rejection, the table, and the alert with its report', async () => {
    expect(await itemsAt(tenant, '/v1/pipelines/cpu/errors')).toMatchObject([{ message: JSON.stringify(BROKEN) }]);
    expect(await rowsAt(tenant, 'readings/rows?key=s1')).toEqual(ROWS);
    const alerts = await itemsAt(tenant, '/v1/alerts');
    expect(alerts).toMatchObject([{ rule: 'overload', key: 'd1', status: 'succeeded' }]);
    expect(await tenant.query(`/v1/workflows/${alerts[0].id}/report`)).toMatchObject({ kind: 'windows', key: 'd1' });
  });

  it("continues a rule's stretch of windows, and does not fire again for it", async () => {
    await sendRound(tenant, STILL_OVERLOADED);
    await eventually(async () => {
      const alerts = await itemsAt(tenant, '/v1/alerts');
      expect(alerts.map(({ rule, key }) => `${rule} ${key}`).sort()).toEqual(['overload d1', 'sustained d1']);
    });
  });

  it('corrects sealed panes, and drops repeats of requests and events that the release saw', async () => {
    const ingest = `/${tenant.name}/stream_ingest`;
    expect(await postWithKey(tenant, '/v1/pipelines/cpu/events', [BROKEN, cpuEvent(ON_TIME.cpu[0])])).toBe(202);
    expect(await postWithKey(tenant, ingest, { table_name: 'readings', data: ROWS })).toBe(202);
    expect(await postWithKey(tenant, ingest, { table_name: 'readings', data: ROWS[0] })).toBe(422);
    await sendRound(tenant, AFTERWARDS);
    await sendRound(tenant, REPEATS);
    const counted = [...BEFORE, STILL_OVERLOADED, AFTERWARDS];
    expect(await drained(tenant, ...counted, REPEATS)).toMatchObject({
      cpu: { rejected: 1 },
      prices: { duplicates: 3 },
      taxi: { duplicates: 3 },
    });
    await expectBatchAnswers(counted);
    expect(await itemsAt(tenant, '/v1/alerts')).toHaveLength(2);
  });

  it('never shows a subscriber a revision twice, or a lower one', async () => {
    const log = createLog({ env: serverEnv, dataDir: '', logger: silentLogger });
    const results = [];
    try {
      const topic = pipelineTopics(tenant.name, 'cpu').results;
      for await (const { records } of log.tail(topic, { from: 'start', untilEnd: true })) {
        while (records.next()) {
          results.push(JSON.parse(records.bytes.toString('utf8', records.valueStart, records.valueEnd)));
        }
      }
    } finally {
      await log.close();
    }
    expect(results.length).toBeGreaterThan(4 * 45);
    expect(revisionFaults(results)).toEqual([]);
  });
});
