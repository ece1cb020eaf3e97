import { availableParallelism, cpus, loadavg, totalmem } from 'node:os';
import { parseArgs } from 'node:util';
import { messageOf } from '@tideline/commons';

export interface BenchOptions {
  /** The share of the full input to use. */
  scale: number;
  runs: number;
  /** Whether `--only` lets a case of this name run. */
  includes(name: string): boolean;
}

export type Cell = string | number | null;
export type Report = Record<string, Record<string, Cell>[]>;

/** Reads the flags, measures, and prints the report's tables; with `--json`, one JSON document. */
export function benchmark(measure: (options: BenchOptions) => Promise<Report>): void {
  const { values } = parseArgs({
    options: {
      scale: { type: 'string', default: '1' },
      runs: { type: 'string', default: '3' },
      only: { type: 'string' },
      json: { type: 'boolean', default: false },
    },
  });
  const [scale, runs] = [Number(values.scale), Number(values.runs)];
  if (!(scale > 0 && Number.isInteger(runs) && runs > 0)) throw new Error('--scale and --runs must be above zero');
  const machine = {
    processor: cpus()[0]?.model,
    cores: availableParallelism(),
    memoryGb: Math.round(totalmem() / 2 ** 30),
    node: process.version,
    loadBefore: loadavg()[0],
  };
  measure({ scale, runs, includes: (name) => values.only?.split(',').includes(name) ?? true }).then(
    (report) => {
      if (values.json) return console.log(JSON.stringify({ machine, scale, ...report }));
      console.log(machine);
      for (const [title, rows] of Object.entries(report)) {
        console.log(title);
        console.table(
          rows.map((row) => Object.fromEntries(Object.entries(row).map(([name, cell]) => [name, round(cell)]))),
        );
      }
    },
    (error: unknown) => {
      console.error(messageOf(error));
      process.exit(1);
    },
  );
}

export function note(text: string): void {
  process.stderr.write(`${text}\n`);
}

/** Calls `run` this many times, one after another. */
export async function repeat<T>(runs: number, run: () => Promise<T>): Promise<T[]> {
  const all: T[] = [];
  while (all.length < runs) all.push(await run());
  return all;
}

/** Returns the percentile by the nearest-rank method. */
export function percentile(values: readonly number[], percent: number): number {
  return Float64Array.from(values).sort()[Math.max(0, Math.ceil((values.length * percent) / 100) - 1)];
}

/** Returns the median over the runs, taken for each figure separately. */
export function medians<T extends Record<keyof T, number>>(runs: readonly T[]): T {
  const names = Object.keys(runs[0]) as (keyof T)[];
  return Object.fromEntries(
    names.map((name) => [
      name,
      percentile(
        runs.map((run) => run[name]),
        50,
      ),
    ]),
  ) as T;
}

function round(cell: Cell): Cell {
  if (typeof cell !== 'number') return cell;
  return Number.isFinite(cell) ? Number(cell.toPrecision(3)) : null;
}
