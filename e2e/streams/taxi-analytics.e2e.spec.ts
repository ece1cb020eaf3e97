import { readFileSync } from 'node:fs';
import { groupName } from '@tideline/commons';
import type { Log } from '@tideline/messaging';
import type { ErrorRecord } from '@tideline/pipelines';
import {
  describeIf,
  eventually,
  hasReference,
  hasServers,
  kafkaLog,
  latestRevisions,
  openLog,
  readList,
  readTopic,
  referencePath,
  revisionFaults,
  startTenant,
  type TaxiAnswer,
  taxiCsvRecords,
  taxiDifferences,
  taxiOracle,
  type TestTenant,
} from '@tideline/testing';
import type { WindowResult } from '@tideline/windowing';

const PATIENCE = { timeoutMs: 90_000 };
const describeOnCluster = describeIf(hasServers && hasReference, 'Kafka, Cassandra and TIDELINE_REFERENCE_DIR');

describeOnCluster('the trips of 2018, without keys, through two replicas on Kafka and Cassandra', () => {
  let tenant: TestTenant;
  let log: Log;
  let records: Record<string, string>[];
  let answer: TaxiAnswer;
  const list = <T>(path: string): Promise<T[]> => readList<T>((page) => tenant.query(page), path);

  beforeAll(async () => {
    records = taxiCsvRecords(readFileSync(referencePath('data/taxi/yellow_2018_socrata_api_quoted.csv'), 'utf8'));
    answer = taxiOracle(records);
    tenant = await startTenant({
      backEnd: 'cluster',
      services: ['taxi-analytics', 'taxi-analytics', 'late-event-reconciler', 'ingestion-daas', 'query-api'],
    });
    log = openLog(kafkaLog, tenant.folder);
    await eventually(async () => (await log.members(groupName(tenant.name, 'taxi-analytics', 'taxi'))) === 2, PATIENCE);
    // Neighbours go to different partitions, and so do the file's repeated trips.
    await log.append(
      `${tenant.name}.taxi`,
      records.map((record, i) => ({ key: null, value: JSON.stringify(record), partition: i % 4 })),
    );
  }, 240_000);

  afterAll(async () => {
    await log?.close();
    await tenant?.destroy();
  });

  it('counts every record once', () =>
    eventually(async () => {
      const { received, rejected, duplicates, trips } = answer;
      expect(duplicates).toBeGreaterThan(0);
      expect(await tenant.query('/v1/pipelines/taxi/stats')).toMatchObject({
        ...{ received, rejected, duplicates, counted: trips.length, filtered: 0 },
        ...{ processingErrors: rejected, deserializationErrors: 0, lag: 0, unshownSeries: 0 },
      });
    }, PATIENCE));

  it("gives the oracle's windows, over REST and on the topic", async () => {
    await eventually(async () => {
      expect(taxiDifferences(await list('/v1/pipelines/taxi/windows'), answer.windows)).toEqual([]);
    }, PATIENCE);
    const published = await readTopic(log, `${tenant.name}.taxi.results`);
    const results = published.map(({ value }): WindowResult => JSON.parse(value!));
    expect(taxiDifferences(latestRevisions(results), answer.windows)).toEqual([]);
    expect(revisionFaults(results)).toEqual([]);
  });

  it('stores each trip once, readable by time range', async () => {
    const getJson = async (path: string): Promise<unknown> => (await fetch(tenant.ingestionUrl + path)).json();
    const stored = async (range: string): Promise<string[]> => {
      const rows = await readList<Record<string, unknown>>(getJson, `/v1/tables/trips/rows${range}`);
      expect(rows.filter((row) => !(String(row.completion_time) >= String(row.arrival_time)))).toEqual([]);
      return rows
        .map((row) => [row.tpep_dropoff_datetime, row.driving_time, row.driving_time_per_km, row.fare_per_km].join())
        .sort();
    };
    const expected = answer.trips
      .map((trip) =>
        [new Date(trip.dropOffMs).toISOString(), trip.driving_time, trip.driving_time_per_km, trip.fare_per_km].join(),
      )
      .sort();
    await eventually(async () => expect(await stored('')).toEqual(expected), PATIENCE);

    const [from, to] = ['2019-01-01T05:00:00.000Z', '2019-01-01T05:05:00.000Z'];
    const within = expected.filter((trip) => trip >= from && trip < to);
    expect(within.length).toBeGreaterThan(50);
    expect(await stored(`?from=${from}&to=${to}`)).toEqual(within);
  });

  it('reports the trips of the future with their originals, and names maxFuture', async () => {
    const errors = (await readTopic(log, `${tenant.name}.errors`)).map(({ value }): ErrorRecord => JSON.parse(value!));
    const rejected = records.filter((record) => taxiOracle([record]).rejected === 1);
    expect(errors.map(({ message }) => message).sort()).toEqual(rejected.map((trip) => JSON.stringify(trip)).sort());
    expect(errors.find(({ message }) => message.includes('2084-'))?.reason).toContain('maxFuture');
  });

  it('estimates a trip from the last full window', async () => {
    const starts = new Set(answer.windows.map(({ windowStart }) => windowStart));
    const latest = answer.windows.findLast(({ count, windowEnd }) => count >= 10 && starts.has(windowEnd))!;
    expect(await tenant.query('/v1/pipelines/taxi/estimate?distanceKm=2')).toMatchObject({
      windowEnd: latest.windowEnd,
      drivingTime: 2 * latest.median_driving_time_per_km!,
    });
  });
});
