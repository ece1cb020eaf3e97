import { DAY_MS } from '@tideline/commons';

const DAYS_AT_ONCE = 16;
/** A day stops reading ahead once it holds this many rows. */
const ROWS_AHEAD = 400;

export type TripScan<Row> = (fromMs: number | undefined, toMs: number | undefined) => AsyncGenerator<Row[]>;

/**
 * What `scan(fromMs, toMs)` gives, in the same order. A thinly filled year is thousands of small partitions, and read
 * one after another they cost a round trip each. So several days are read at once, and empty stretches are jumped.
 */
export async function* readAhead<Row>(
  scan: TripScan<Row>,
  timeOf: (row: Row) => number,
  fromMs: number | undefined,
  toMs: number | undefined,
): AsyncGenerator<Row[]> {
  for (let nextMs = fromMs; (nextMs ?? -Infinity) < (toMs ?? Infinity);) {
    const [first] = await take(scan(nextMs, toMs), 1);
    if (first === undefined) return;
    const startMs = timeOf(first);
    const edges = Array.from({ length: DAYS_AT_ONCE + 1 }, (_, day) =>
      Math.min(startMs + day * DAY_MS, toMs ?? Infinity),
    );
    const days = edges.slice(1).flatMap((endMs, day) => (edges[day] < endMs ? [scan(edges[day], endMs)] : []));
    const starts = await Promise.all(days.map((day) => take(day, ROWS_AHEAD)));
    for (const [day, rest] of days.entries()) {
      yield starts[day].splice(0);
      yield* rest;
    }
    nextMs = edges[DAYS_AT_ONCE];
  }
}

/** Takes whole pages until there are enough rows. The scan can go on afterwards. */
async function take<Row>(pages: AsyncIterator<Row[]>, enough: number): Promise<Row[]> {
  const rows: Row[] = [];
  while (rows.length < enough) {
    const page = await pages.next();
    if (page.done) break;
    rows.push(...page.value);
  }
  return rows;
}
