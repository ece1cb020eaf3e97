import type { Tables } from '@tideline/storage';
import { DOCUMENTS } from '../schema';
import { TIME_LIMIT_MS } from '../series/buckets';
import { parseVersioned } from '../versioned-json';

const KIND = 'retention';
const TIMED_ROWS = 'timed-rows';

/** Release 0.1.0 gave rows a time to live, so those still expire by the `retention` that they were written under. */
export interface TimedRows {
  /** No window that ends after this time holds such a row. */
  untilMs: number;
  /** Null if the pipeline had no `retention`. */
  retentionMs: number | null;
}

/** What has been deleted of a pipeline's history. A later, longer `retention` cannot bring it back. */
export interface Marks {
  /** By table: rows through this time may have been deleted. It is recorded before the deletion. */
  expired: Partial<Record<string, number>>;
  /** By table: the deletion has been finished through this time. */
  swept: Partial<Record<string, number>>;
  timedRows?: TimedRows;
}

type Stage = 'expired' | 'swept';
type MarkDocument = { format: 1 } & ({ stage: Stage; table: string; throughMs: number } | TimedRows);

export class MarkStore {
  constructor(
    private readonly tables: Tables,
    private readonly pipeline: string,
  ) {}

  async read(): Promise<Marks> {
    const marks: Marks = { expired: {}, swept: {} };
    const { rows } = await this.tables.read(DOCUMENTS, { where: { pipeline: this.pipeline, kind: KIND } });
    for (const row of rows) {
      const mark = parseVersioned<MarkDocument>(row.document as string, 'a retention mark', 1);
      if ('stage' in mark) marks[mark.stage][mark.table] = mark.throughMs;
      else marks.timedRows = mark;
    }
    return marks;
  }

  /** The time is the write's version, so a mark never moves back. */
  advance(stage: Stage, table: string, throughMs: number): Promise<void> {
    return this.put(`${stage}/${table}`, { format: 1, stage, table, throughMs }, throughMs + TIME_LIMIT_MS);
  }

  putTimedRows(timedRows: TimedRows): Promise<void> {
    return this.put(TIMED_ROWS, { format: 1, ...timedRows });
  }

  private put(name: string, mark: MarkDocument, version?: number): Promise<void> {
    const row = { pipeline: this.pipeline, kind: KIND, name, document: JSON.stringify(mark) };
    return this.tables.write(DOCUMENTS, [{ row, version }]);
  }
}
