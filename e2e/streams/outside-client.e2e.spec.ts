import { execFileSync } from 'node:child_process';
import {
  CPU_SHAPE,
  cpuEvent,
  describeIf,
  drainedStats,
  findProgram,
  hasServers,
  oracleWindows,
  revisionFaults,
  serverEnv,
  startTenant,
  storedDifferences,
  type TestTenant,
  windowDifferences,
} from '@tideline/testing';

const BASE_MS = Date.UTC(2024, 0, 1);
const kcat = (args: string[], input?: string) =>
  execFileSync('kcat', ['-b', serverEnv.KAFKA_BROKERS, ...args], {
    input,
    encoding: 'utf8',
    timeout: 60_000,
    maxBuffer: 1e8,
  });

describeIf(hasServers && findProgram('kcat') !== undefined, 'the servers and kcat')('an outside client', () => {
  let tenant: TestTenant;
  beforeAll(async () => {
    const services = ['ingestion-daas', 'aggregator', 'aggregator', 'late-event-reconciler', 'query-api'];
    tenant = await startTenant({ backEnd: 'cluster', services });
  });
  afterAll(() => tenant?.destroy());

  it('produces with and without keys and compression, and reads the results and the errors', async () => {
    const events = [];
    const topic = `${tenant.name}.cpu`;
    const keyings = [[], ['-K', '\t'], ['-K', '\t', '-X', 'partitioner=murmur2_random']];
    for (const [i, codec] of ['none', 'gzip', 'snappy', 'lz4', 'zstd'].entries()) {
      for (const [j, keying] of keyings.entries()) {
        // Each round goes over the same half hour again, so most are late or too late.
        const round = Array.from({ length: 600 }, (_, n) => ({
          key: `d${n % 7}`,
          timeMs: BASE_MS + n * 3000,
          value: (n * (i + 3) + j) % 101,
        }));
        const lines = round.map(
          (event) => `${keying.length > 0 ? `${event.key}\t` : ''}${JSON.stringify(cpuEvent(event))}\n`,
        );
        kcat(['-P', '-t', topic, '-z', codec, ...keying], lines.join(''));
        events.push(...round);
      }
    }
    kcat(['-P', '-t', topic], 'not json\n');

    expect(await drainedStats(tenant, 'cpu', 9001)).toMatchObject({ received: 9001, counted: 9000, rejected: 1 });
    expect(await storedDifferences(tenant, 'cpu', events, CPU_SHAPE)).toEqual([]);
    const read = (name: string) =>
      kcat(['-C', '-e', '-q', '-J', '-X', 'isolation.level=read_committed', '-t', name])
        .trim()
        .split('\n')
        .map((line) => JSON.parse(line));
    const records = read(`${topic}.results`);
    const results = records.map(({ payload }) => JSON.parse(payload));
    expect(records.map(({ key }) => key)).toEqual(results.map(({ key }) => key));
    expect(windowDifferences(results, oracleWindows(events, CPU_SHAPE))).toEqual([]);
    expect(revisionFaults(results)).toEqual([]);
    expect(read(`${tenant.name}.errors`).map(({ payload }) => JSON.parse(payload))).toMatchObject([
      { tenant_id: tenant.name, error_type: 'input_deserialization_error', message: 'not json' },
    ]);
  }, 240_000);
});
