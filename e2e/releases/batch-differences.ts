import { CPU_SHAPE, figureDifferences, oracleWindows, storedDifferences, type TestTenant } from '@tideline/testing';
import { BASE_MS, MINUTE_MS, type Round } from '../../tools/stored-formats/scenario';

type Item = Record<string, unknown>;

/** Returns the items of a list in the query API. */
export async function itemsAt(tenant: TestTenant, path: string): Promise<Item[]> {
  return (await tenant.query<{ items: Item[] }>(path)).items;
}

/** Returns a table's rows, which the ingestion API serves. */
export async function rowsAt(tenant: TestTenant, path: string): Promise<Item[]> {
  const response = await fetch(`${tenant.ingestionUrl}/v1/tables/${path}`);
  return ((await response.json()) as { items: Item[] }).items;
}

/** Returns how the windows, a summary, a ranking and the trips' rows differ from the batch answer for these rounds. */
export async function batchDifferences(tenant: TestTenant, rounds: Round[]): Promise<string[]> {
  const cpu = rounds.flatMap((round) => round.cpu);
  const values = cpu.filter(({ key }) => key === 'd0').map(({ value }) => value);
  const summary = await tenant.query<Item>('/v1/pipelines/cpu/summary?key=d0');

  const endMs = BASE_MS + MINUTE_MS;
  const prices = rounds.flatMap((round) => round.prices);
  const leaders = oracleWindows(prices, { sizeMs: MINUTE_MS, slideMs: MINUTE_MS, aggregates: { min: 'min(price)' } })
    .filter((window) => window.endMs === endMs)
    .map(({ key, values }) => ({ key, min: values[0] }))
    .sort((a, b) => b.min - a.min);
  const top = await itemsAt(tenant, `/v1/pipelines/prices/top?n=1000&windowEnd=${endMs}`);

  const fares = rounds.flatMap((round) => round.trips.map((minute) => 10 + minute)).sort(ascending);
  const { count } = await tenant.query<Item>('/v1/pipelines/taxi/summary');
  const storedFares = (await rowsAt(tenant, 'trips/rows')).map((row) => row.fare_amount);

  return [
    ...(await storedDifferences(tenant, 'cpu', cpu, CPU_SHAPE)),
    ...figureDifferences(summary, values.sort(ascending), CPU_SHAPE.aggregates),
    ...firstDifference(
      'the ranking',
      top.map(({ key, min }) => ({ key, min })),
      leaders.slice(0, 1000),
    ),
    ...firstDifference('the count of trips', [count], [fares.length]),
    ...firstDifference('the stored fares', storedFares, fares),
  ];
}

const ascending = (a: number, b: number) => a - b;

function firstDifference(what: string, found: unknown[], expected: unknown[]): string[] {
  for (let i = 0; i < Math.max(found.length, expected.length); i++) {
    const [is, shouldBe] = [found[i], expected[i]].map((value) => JSON.stringify(value));
    if (is !== shouldBe) return [`${what} at ${i}: ${is}, not ${shouldBe}`];
  }
  return [];
}
