import { mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { brotliDecompressSync } from 'node:zlib';
import {
  CPU_SHAPE,
  cpuEvent,
  eventually,
  figureDifferences,
  oracleWindows,
  storedDifferences,
  type TestTenant,
} from '@tideline/testing';
import {
  BASE_MS,
  BROKEN,
  databaseOf,
  drained,
  FIXTURES,
  MINUTE_MS,
  newTenant,
  ON_TIME,
  postWithKey,
  price,
  readings,
  type Round,
  ROWS,
  sendRound,
  starterAt,
  times,
  TOO_LATE,
  UNDER_WAY,
} from '../../tools/stored-formats/scenario';

type List = { items: Record<string, unknown>[] };

const KEPT = [ON_TIME, TOO_LATE, UNDER_WAY];
const NEW: Round = {
  // Into open panes and past them, into a sketch in the store, and into a pane whose late events were under way.
  cpu: [...readings(29, 45), ...readings(2, 3), ...readings(8, 9)],
  // So many leaders fall that the ranking needs the scores that it left out.
  prices: times(300, (i) => price(`i${1299 - i}`, 0, -1 - i)),
  trips: [61, 2.5],
};
/** Their identities lie in a sealed pane, beside a fragment, and in an open pane. */
const REPEATS: Round = {
  cpu: [],
  prices: [ON_TIME.prices[5], TOO_LATE.prices[0], ON_TIME.prices.at(-1)!],
  trips: [3, 0.5, 59],
};

describe.each(readdirSync(FIXTURES))('the data folder %s', (fixture) => {
  let tenant: TestTenant;
  const items = async (path: string) => (await tenant.query<List>(path)).items;
  const rows = async (path: string) =>
    ((await (await fetch(`${tenant.ingestionUrl}/v1/tables/${path}`)).json()) as List).items;

  beforeAll(async () => {
    tenant = await newTenant();
    mkdirSync(dirname(databaseOf(tenant)));
    writeFileSync(databaseOf(tenant), brotliDecompressSync(readFileSync(join(FIXTURES, fixture))));
    await starterAt(tenant, 3)('up');
  });
  afterAll(() => tenant?.destroy());

  async function expectBatchAnswers(rounds: Round[]): Promise<void> {
    const cpu = rounds.flatMap((round) => round.cpu);
    expect(await storedDifferences(tenant, 'cpu', cpu, CPU_SHAPE)).toEqual([]);

    const values = cpu.filter(({ key }) => key === 'd0').map(({ value }) => value);
    const summary = await tenant.query<Record<string, unknown>>('/v1/pipelines/cpu/summary?key=d0');
    expect(
      figureDifferences(
        summary,
        values.sort((a, b) => a - b),
        CPU_SHAPE.aggregates,
      ),
    ).toEqual([]);

    const endMs = BASE_MS + MINUTE_MS;
    const leaders = oracleWindows(
      rounds.flatMap((round) => round.prices),
      { sizeMs: MINUTE_MS, slideMs: MINUTE_MS, aggregates: { min: 'min(price)' } },
    )
      .filter((window) => window.endMs === endMs)
      .map(({ key, values }) => ({ key, min: values[0] }))
      .sort((a, b) => b.min - a.min);
    await eventually(async () => {
      expect(await items(`/v1/pipelines/prices/top?n=1000&windowEnd=${endMs}`)).toMatchObject(leaders.slice(0, 1000));
    });

    const fares = rounds
      .flatMap((round) => round.trips)
      .sort((a, b) => a - b)
      .map((minute) => ({ fare_amount: 10 + minute }));
    expect(await tenant.query('/v1/pipelines/taxi/summary')).toMatchObject({ count: fares.length });
    await eventually(async () => expect(await rows('trips/rows')).toMatchObject(fares));
  }

  it('finishes the work that was under way, and answers as the batch does', async () => {
    expect((await drained(tenant, ...KEPT)).cpu).toMatchObject({ rejected: 1, missedOffsets: 0 });
    await expectBatchAnswers(KEPT);
  });

  it('has its rejection, its table, and its alert with the report', async () => {
    expect(await items('/v1/pipelines/cpu/errors')).toMatchObject([{ message: JSON.stringify(BROKEN) }]);
    expect(await rows('readings/rows?key=s1')).toEqual(ROWS);
    const alerts = await items('/v1/alerts');
    expect(alerts).toMatchObject([{ rule: 'overload', key: 'd1', status: 'succeeded' }]);
    expect(await tenant.query(`/v1/workflows/${alerts[0].id}/report`)).toMatchObject({ kind: 'windows', key: 'd1' });
  });

  it('carries on, corrects closed windows, and knows what it has seen', async () => {
    expect(await postWithKey(tenant, '/v1/pipelines/cpu/events', [BROKEN, cpuEvent(ON_TIME.cpu[0])])).toBe(202);
    expect(await postWithKey(tenant, '/kept/stream_ingest', { table_name: 'readings', data: ROWS })).toBe(202);
    expect(await postWithKey(tenant, '/kept/stream_ingest', { table_name: 'readings', data: ROWS[0] })).toBe(422);
    await sendRound(tenant, NEW);
    await sendRound(tenant, REPEATS);
    expect(await drained(tenant, ...KEPT, NEW, REPEATS)).toMatchObject({
      cpu: { rejected: 1 },
      prices: { duplicates: 3 },
      taxi: { duplicates: 3 },
    });
    await expectBatchAnswers([...KEPT, NEW]);
    expect(await items(`/v1/pipelines/cpu/windows?key=d2&to=${BASE_MS + 7 * MINUTE_MS}&limit=1`)).toMatchObject([
      { status: 'corrected' },
    ]);
    expect(await items('/v1/alerts')).toHaveLength(1);
  });
});
