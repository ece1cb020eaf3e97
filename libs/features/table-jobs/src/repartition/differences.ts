import { setTimeout as sleep } from 'node:timers/promises';
import { columnSelectors, type FoundRow, type ScanContext } from '../scanning/reads';
import { timedValues } from '../scanning/timed-values';
import { type Finder, lookUp } from './look-up';
import type { Move } from './move';
import type { RowKey } from './row-keys';

/** A write that has reached one table is given this long to reach the other. */
const REREAD_DELAYS_MS = [0, 250, 1000];
/** A copy expires a few seconds before its source. */
const EXPIRY_SLACK_SECONDS = 5;

/** A row of the new table, and the row of the old one that belongs there. */
export interface Suspect {
  sourceKey: RowKey | null;
  targetKey: RowKey;
}

export interface Difference extends Suspect {
  kind: 'missing' | 'different' | 'extra';
  source?: FoundRow;
  target?: FoundRow;
  /** One entry for each column that differs, which holds the column's index and both values. */
  marks: string[];
}

/** Tells lasting differences between the two tables from live writes that are on their way. */
export class Differences {
  /** Both finders select the old table's columns, in its order. */
  readonly sourceValues: Finder;
  readonly targetValues: Finder;

  constructor(
    private readonly context: ScanContext,
    private readonly move: Move,
  ) {
    const selectors = columnSelectors(move.source.columns);
    this.sourceValues = { table: move.source, selectors, keys: move.sourceKeys };
    this.targetValues = { table: move.target, selectors, keys: move.targetKeys };
  }

  /** Whether a row of the old table has this place in the new one. */
  belongs(source: FoundRow | undefined, { partitionText, clusteringText }: RowKey): source is FoundRow {
    const key = source && this.move.targetKeys.keyOf(source.page, source.row);
    return key?.partitionText === partitionText && key.clusteringText === clusteringText;
  }

  /** Reads the suspects several more times, and returns those that differ in the same way each time. */
  async confirm(suspects: readonly Suspect[]): Promise<Difference[]> {
    let left: (Suspect & { marks?: string[] })[] = [...suspects];
    let confirmed: Difference[] = [];
    for (const delayMs of REREAD_DELAYS_MS) {
      if (left.length === 0) break;
      await sleep(delayMs, undefined, { signal: this.context.signal });
      const [sources, targets] = await Promise.all([
        lookUp(
          this.context,
          { ...this.sourceValues, selectors: this.move.selectors },
          left.map(({ sourceKey }) => sourceKey),
        ),
        lookUp(
          this.context,
          this.targetValues,
          left.map(({ targetKey }) => targetKey),
        ),
      ]);
      left = confirmed = left
        .map((suspect, i) => {
          const now = this.compare(suspect, sources[i], targets[i]);
          return { ...now, marks: now.marks.filter((mark) => suspect.marks?.includes(mark) ?? true) };
        })
        .filter(({ marks }) => marks.length > 0);
    }
    return confirmed;
  }

  private compare(suspect: Suspect, source?: FoundRow, target?: FoundRow): Difference {
    const { sourceKey, targetKey } = suspect;
    const found = { sourceKey, targetKey, source, target };
    if (!this.belongs(source, targetKey)) return { ...found, kind: 'extra', marks: target ? ['extra'] : [] };
    const { page, row } = source;
    const { fields, source: table } = this.move;
    const expiring = (column: number): boolean[] =>
      fields
        .filter((field) => field.column === column)
        .flatMap((field) => timedValues(page, row, field).map(({ ttlSeconds }) => ttlSeconds <= EXPIRY_SLACK_SECONDS));
    if (!target) {
      const cells = table.columns.flatMap(({ role }, column) => (role === 'regular' ? expiring(column) : []));
      return { ...found, kind: 'missing', marks: cells.length > 0 && cells.every(Boolean) ? [] : ['missing'] };
    }
    const marks = [...table.columns.keys()]
      .filter((column) => !page.same(row, column, target.page, target.row, column) && !expiring(column).includes(true))
      .map((column) => `${column}:${page.text(row, column)}${target.page.text(target.row, column)}`);
    return { ...found, kind: 'different', marks };
  }
}
