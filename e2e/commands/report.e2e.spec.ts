import { existsSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { seededRandom } from '@tideline/commons';
import type { Report, ReportRow } from '@tideline/reports';
import * as testing from '@tideline/testing';
import { type OracleTrip, runTideline, type TestTenant } from '@tideline/testing';
import type { WindowResult } from '@tideline/windowing';
import { parquetReadObjects } from 'hyparquet';
import { compressors } from 'hyparquet-compressors';
import { expectedTrips } from './trips-oracle';

const FOLDER = testing.referencePath('data/taxi');
const FILES = (testing.hasReference ? readdirSync(FOLDER) : []).filter((name) => /^(yellow|green)_/.test(name));
const PATHS = FILES.map((name) => join(FOLDER, name));
const SLOW_TEST_MS = 600_000;

const readTrips = new Map<string, OracleTrip[]>();

async function tripsOf(path: string): Promise<OracleTrip[]> {
  const trips =
    readTrips.get(path) ?? testing.taxiOracle(await recordsOf(path), { dayFirst: path.includes('dayfirst') }).trips;
  readTrips.set(path, trips);
  return trips;
}

async function recordsOf(path: string): Promise<unknown[]> {
  const bytes = readFileSync(path);
  if (path.endsWith('.json')) return JSON.parse(bytes.toString());
  if (path.endsWith('.csv')) return testing.taxiCsvRecords(bytes.toString());
  const rows = await parquetReadObjects({ file: new Uint8Array(bytes).buffer, compressors });
  // Its timestamps have no zone, and the library reads them as UTC.
  const plain = (value: unknown): unknown => (value instanceof Date ? value.toISOString().slice(0, -1) : value);
  return rows.map((row) => Object.fromEntries(Object.entries(row).map(([name, value]) => [name, plain(value)])));
}

/** The 2018 files are three downloads of one table, and share trips. */
async function distinctTrips(paths: readonly string[]): Promise<OracleTrip[]> {
  const earlier = new Set<string>();
  const all: OracleTrip[][] = [];
  const idOf = (trip: OracleTrip): string =>
    [trip.pickUpMs, trip.dropOffMs, trip.distanceKm, trip.fare, Number(trip.columns.totalamount)].join();
  for (const path of paths) {
    const trips = (await tripsOf(path)).filter((trip) => !earlier.has(idOf(trip)));
    for (const trip of trips) earlier.add(idOf(trip));
    all.push(trips);
  }
  return all.flat();
}

/** The same, with numbers to within rounding. */
function roughly(value: unknown): unknown {
  if (typeof value === 'number') return expect.closeTo(value, 6);
  if (Array.isArray(value)) return value.map(roughly);
  if (typeof value !== 'object' || value === null) return value;
  return Object.fromEntries(Object.entries(value).map(([name, member]) => [name, roughly(member)]));
}

function expectTrips(report: Report, trips: readonly OracleTrip[]): void {
  const figures = Object.fromEntries(report.figures.map(({ name, value }) => [name, value]));
  const sections = Object.fromEntries(report.sections.map(({ name, rows }) => [name, rows]));
  expect({ figures, sections }).toMatchObject(roughly(expectedTrips(trips)) as object);
  const distances = trips.map((trip) => trip.distanceKm).sort((a, b) => a - b);
  const [low, high] = (trips.length <= 1000 ? [0.5, 0.5] : [0.495, 0.505]).map(
    (p) => distances[Math.ceil(p * trips.length) - 1],
  );
  expect(figures.medianDistanceKm).toBeGreaterThanOrEqual(low);
  expect(figures.medianDistanceKm).toBeLessThanOrEqual(high);
}

testing.describeWithReference('a trips report on files', () => {
  it('has all the files to read', () => expect(FILES).toHaveLength(10));

  const downloads = FILES.filter((name) => name.includes('2018'));
  it.each([...FILES.map((name) => [name]), downloads].map((names) => ({ names })))(
    'equals an independent calculation for $names',
    async ({ names }) => {
      const paths = names.map((name) => join(FOLDER, name));
      const { stdout } = await runTideline(['report', 'trips', ...paths]);
      expectTrips(JSON.parse(stdout), await distinctTrips(paths));
    },
    SLOW_TEST_MS,
  );
});

describe('tideline report', () => {
  const folder = testing.temporaryFolders();
  const TRIPS =
    'tpep_pickup_datetime,tpep_dropoff_datetime,trip_distance,fare_amount\n2024-01-05 10:00,2024-01-05 10:10,1,8\n';

  it("takes the format from the output's name, and leaves that file alone when it fails", async () => {
    const out = join(folder(), 'trips.html');
    expect(await runTideline(['report', 'trips', '-', '--out', out], { input: TRIPS })).toMatchObject({
      code: 0,
      stdout: '',
    });
    expect(readFileSync(out, 'utf8')).toMatch(/^<!doctype html>[^]*\$8\.00/);
    writeFileSync(out, 'earlier');
    const failed = await runTideline(['report', 'trips', '-', '--out', out], { input: TRIPS.replace(',1,8', ',x,8') });
    expect(failed).toMatchObject({ code: 1, stderr: expect.stringContaining('no row is good') });
    expect(readFileSync(out, 'utf8')).toBe('earlier');
  });

  it('says so when nothing is stored, and makes no data folder', async () => {
    const cwd = folder();
    expect(await runTideline(['report', 'trips'], { cwd })).toMatchObject({
      code: 1,
      stderr: expect.stringContaining('--data'),
    });
    expect(existsSync(join(cwd, '.tideline'))).toBe(false);
  });
});

for (const backEnd of ['embedded', 'cluster'] as const) {
  testing.describeIf(backEnd === 'embedded' || testing.hasServers, 'Kafka and Cassandra')(
    `reports on stored history (${backEnd})`,
    () => {
      let tenant: TestTenant;
      const random = seededRandom(1);
      const startMs = Date.parse('2025-01-06T10:00:00Z');
      const events = Array.from({ length: 3000 }, (_, i) => {
        return {
          key: i % 40 === 0 ? '=1+1' : `d${i % 40}`,
          timeMs: startMs + i * 1000,
          value: Math.round(random() * 1e5) / 1e3,
        };
      });
      const windows = testing.oracleWindows(events, testing.CPU_SHAPE);
      const rowsOf = async (path: string): Promise<ReportRow[]> =>
        (await tenant.query<Report>(path)).sections.at(-1)?.rows as ReportRow[];

      beforeAll(async () => {
        // The report reads trips and not windows, so long windows only save time.
        const taxi = { partitions: 1, window: { size: '30d', slide: '30d' }, dedupe: null };
        tenant = await testing.startTenant({
          backEnd,
          services: ['up'],
          config: { pipelines: { cpu: { partitions: 2 }, taxi } },
        });
        await tenant.send('cpu', events.map(testing.cpuEvent));
        await testing.drainedStats(tenant, 'cpu', events.length);
      });
      afterAll(() => tenant?.destroy());

      it("lists every key's windows, or one key's in a range", async () => {
        const all = await rowsOf('/v1/reports/windows?pipeline=cpu');
        expect(testing.windowDifferences(all as WindowResult[], windows)).toEqual([]);
        const some = await rowsOf(
          '/v1/reports/windows?pipeline=cpu&key=d3&from=2025-01-06T10:10Z&to=2025-01-06T10:13Z',
        );
        expect(some.map(({ key, windowEnd }) => `${key} ${String(windowEnd).slice(11, 16)}`)).toEqual([
          'd3 10:11',
          'd3 10:12',
          'd3 10:13',
        ]);
      });

      it('ranks keys by their highest window in the range, with the totals of their events', async () => {
        const [from, to] = ['2025-01-06T10:10:00.000Z', '2025-01-06T10:30:00.000Z'];
        const inRange = windows.filter(({ endMs }) => endMs > Date.parse(from) && endMs <= Date.parse(to));
        const peaks = [...new Set(events.map(({ key }) => key))].map((key) => {
          const values = events.filter(
            (event) => event.key === key && event.timeMs >= Date.parse(from) && event.timeMs < Date.parse(to),
          );
          const peak = Math.max(
            ...inRange.filter((window) => window.key === key).map((window) => testing.nearestRank(window.values, 95)),
          );
          return { key, 'peak-value': peak, count: values.length, min: Math.min(...values.map(({ value }) => value)) };
        });
        const expected = peaks.sort((a, b) => b['peak-value'] - a['peak-value']).slice(0, 5);
        expect(await rowsOf(`/v1/reports/top?pipeline=cpu&n=5&from=${from}&to=${to}`)).toMatchObject(expected);
      });

      it('gives the same CSV over REST and from the command, and frees its place after each request', async () => {
        const url = `${tenant.queryUrl}/v1/reports/windows?pipeline=cpu&key=%3D1%2B1&format=csv`;
        const { stdout } = await tenant.run([
          'report',
          'windows',
          '--pipeline',
          'cpu',
          '--key',
          '=1+1',
          '--format',
          'csv',
        ]);
        expect(stdout).toMatch(/^key,windowStart,.*\r\n'=1\+1,2025/);
        for (let i = 0; i < 12; i++) expect(await (await fetch(url)).text()).toBe(stdout);
      });

      testing.describeWithReference('of all the trip files', () => {
        it(
          'equals an independent calculation, over REST and from the command',
          async () => {
            const patience = { timeoutMs: SLOW_TEST_MS };
            const trips = await distinctTrips(PATHS);
            expect(await tenant.run(['send', 'taxi', ...PATHS], patience)).toMatchObject({ code: 0 });
            await testing.drainedStats(tenant, 'taxi', trips.length, patience.timeoutMs);
            const log = testing.openLog(
              backEnd === 'embedded' ? testing.embeddedLog : testing.kafkaLog,
              String(tenant.env.TIDELINE_DATA),
            );
            await testing
              .drained(log, `${tenant.name}.ingestion-daas.taxi.rows`, `${tenant.name}.taxi.rows`)
              .finally(() => log.close());
            expectTrips(await tenant.query<Report>('/v1/reports/trips'), trips);

            const { stdout } = await tenant.run(
              ['report', 'trips', '--from', '2017-03-01', '--to', '2017-04-01'],
              patience,
            );
            const [fromMs, toMs] = [Date.parse('2017-03-01T05:00Z'), Date.parse('2017-04-01T04:00Z')];
            expectTrips(
              JSON.parse(stdout),
              trips.filter(({ dropOffMs }) => dropOffMs >= fromMs && dropOffMs < toMs),
            );
          },
          SLOW_TEST_MS,
        );
      });
    },
  );
}
