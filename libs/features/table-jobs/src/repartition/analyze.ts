import type { CqlColumn, RawPage } from '@tideline/storage';
import { cutTime, TIME_UNITS } from '@tideline/tenant-tables';
import { type Distribution, distributionOf, emptyHistogram, type Histogram, record } from '../jobs/histogram';
import { type JobContext, scanOnce } from '../jobs/job-context';
import type { CqlTable } from '../scanning/cql-table';
import { columnSelectors } from '../scanning/reads';
import type { PageHandler } from '../scanning/scanner';
import { isTime, isTimePart } from './key-plan';
import { timeMsAt } from './row-keys';

/** The size that a Cassandra partition is commonly advised to stay within. */
const MAX_PARTITION = { rows: 100_000, bytes: 100_000_000 };
const CUTS = ['month', 'day', 'hour', 'minute'] as const;
const GROUPING_TYPES = /^(text|ascii|int|smallint|tinyint|bigint|uuid|boolean|inet)$/;
/** The most pieces of one partition that are tallied at once, for each candidate. */
const MAX_OPEN_PIECES = 20_000;
const MAX_CANDIDATES = 24;

export interface KeyReport {
  /** The key in the form that `create --partition-key` takes. */
  key: string;
  partitions: number;
  rows: Distribution | null;
  /** The uncompressed size of each partition's values. */
  bytes: Distribution | null;
  /** The size of the largest partition, multiplied by the growth factor. */
  grown: { rows: number; bytes: number };
  fits: boolean;
  /** Whether the key includes a time, so that each partition stops growing. */
  timeBound: boolean;
  /** Set when a partition had too many pieces to tally at once, so that some may be counted in parts. */
  approximate: boolean;
}

export interface Analysis {
  table: string;
  rows: number;
  /** The number of partitions that could not be read, and are missing from the figures. */
  unreadable: number;
  growth: number;
  current: KeyReport;
  candidates: KeyReport[];
  recommendation: { key: string; reason: string };
}

/** A key that splits today's partitions by `pieceOf`. */
interface Candidate {
  key: string;
  timeBound: boolean;
  /** Returns the row's value for the added key column, or undefined if it has none. */
  pieceOf(page: RawPage, row: number): string | number | undefined;
  rows: Histogram;
  bytes: Histogram;
  approximate: boolean;
  unusable: boolean;
}

/** Measures the table's partitions, and what other keys would make of them, also at `growth` times the rows. */
export async function analyze(context: JobContext, table: CqlTable, growth: number): Promise<Analysis> {
  const candidates = candidatesOf(table);
  const unreadable = await scanOnce(context, {
    table,
    selectors: columnSelectors(table.columns),
    openRange: () => tally(table, candidates),
  });
  const [current, ...others] = candidates
    .filter(({ unusable }) => !unusable)
    .map((candidate) => reportOf(candidate, growth));
  return {
    table: table.label,
    rows: candidates[0].rows.sum,
    unreadable,
    growth,
    current,
    candidates: others,
    recommendation: recommend(current, others, growth),
  };
}

function candidatesOf(table: CqlTable): Candidate[] {
  const written = (name: string): string =>
    /^[a-z]\w*$/.test(name) && name === name.toLowerCase() ? name : `"${name}"`;
  const keyOf = (columns: CqlColumn[], ...more: string[]): string =>
    [...columns.map(({ name }) => written(name)), ...more].join(',');
  const timeBound = table.partition.some((column) => isTimePart(column) || isTime(column));
  const splits: Pick<Candidate, 'key' | 'timeBound' | 'pieceOf'>[] = [
    { key: keyOf(table.partition), timeBound, pieceOf: () => 0 },
  ];
  for (const [index, column] of table.columns.entries()) {
    if (column.role === 'partition' || column.role === 'static') continue;
    if (GROUPING_TYPES.test(column.type)) {
      const pieceOf = (page: RawPage, row: number): string | undefined =>
        page.isNull(row, index) ? undefined : page.text(row, index);
      splits.push({ key: keyOf([...table.partition, column]), timeBound, pieceOf });
    }
    for (const cut of isTime(column) ? CUTS : []) {
      // A bucket takes the place of the key's own calendar columns, if it is at least as fine as they are.
      const coarser = TIME_UNITS.slice(0, TIME_UNITS.indexOf(cut) + 1).filter(
        (unit) => unit !== 'week' || cut !== 'month',
      );
      const kept = table.partition.filter(
        ({ name }) => column.role !== 'clustering' || !coarser.some((unit) => unit === name),
      );
      const pieceOf = (page: RawPage, row: number): number | undefined =>
        page.start(row, index) === page.end(row, index)
          ? undefined
          : cutTime(timeMsAt(page, page.start(row, index), column.type), cut);
      splits.push({
        key: keyOf(kept, `${written(`${column.name}_${cut}`)}=${cut}(${written(column.name)})`),
        timeBound: true,
        pieceOf,
      });
    }
  }
  return splits.slice(0, MAX_CANDIDATES + 1).map((split) => ({
    ...split,
    rows: emptyHistogram(),
    bytes: emptyHistogram(),
    approximate: false,
    unusable: false,
  }));
}

function tally(table: CqlTable, candidates: Candidate[]): PageHandler {
  const keyLength = table.partition.length;
  const measured = [...table.columns.keys()].filter((index) =>
    ['clustering', 'regular'].includes(table.columns[index].role),
  );
  const open = candidates.map(() => new Map<string | number, { rows: number; bytes: number }>());
  const close = (i: number): void => {
    for (const { rows, bytes } of open[i].values()) {
      record(candidates[i].rows, rows);
      record(candidates[i].bytes, bytes);
    }
    open[i].clear();
  };
  let partition = '';
  return (page, isLast) => {
    for (let row = 0; row < page.rowCount; row++) {
      if (table.clustering.length > 0 && page.isNull(row, keyLength)) continue;
      const key = page.text(row, 0, keyLength);
      if (key !== partition) candidates.forEach((_, i) => close(i));
      partition = key;
      const bytes = measured.reduce((sum, index) => sum + page.end(row, index) - page.start(row, index), 0);
      candidates.forEach((candidate, i) => {
        const name = candidate.unusable ? undefined : candidate.pieceOf(page, row);
        if (name === undefined) return void (candidate.unusable = true);
        let piece = open[i].get(name);
        if (!piece && open[i].size === MAX_OPEN_PIECES) {
          candidate.approximate = true;
          close(i);
        }
        if (!piece) open[i].set(name, (piece = { rows: 0, bytes: 0 }));
        piece.rows++;
        piece.bytes += bytes;
      });
    }
    if (isLast) candidates.forEach((_, i) => close(i));
  };
}

function reportOf({ key, rows, bytes, timeBound, approximate }: Candidate, growth: number): KeyReport {
  const grown = { rows: rows.max * growth, bytes: bytes.max * growth };
  const fits = grown.rows <= MAX_PARTITION.rows && grown.bytes <= MAX_PARTITION.bytes;
  return {
    key,
    partitions: rows.count,
    rows: distributionOf([rows]),
    bytes: distributionOf([bytes]),
    grown,
    fits,
    timeBound,
    approximate,
  };
}

/** Among the keys that fit, it prefers those that include a time, and then the one with the fewest partitions. */
function recommend(current: KeyReport, candidates: KeyReport[], growth: number): Analysis['recommendation'] {
  const limits = `${MAX_PARTITION.rows.toLocaleString('en')} rows and ${MAX_PARTITION.bytes / 1e6} MB at ${growth} times the rate`;
  const all = [current, ...candidates];
  const [best] = all
    .filter(({ fits }) => fits)
    .sort((a, b) => Number(b.timeBound) - Number(a.timeBound) || a.partitions - b.partitions);
  if (best === current) return { key: current.key, reason: `keep it: its partitions stay within ${limits}` };
  if (best)
    return {
      key: best.key,
      reason: `the fewest partitions that stay within ${limits}${best.timeBound ? ', and time bounds them' : ''}`,
    };
  const [smallest] = all.sort((a, b) => a.grown.rows - b.grown.rows);
  return {
    key: smallest.key,
    reason: `no candidate stays within ${limits}; this comes nearest, and a further column would help`,
  };
}
