import { isDeepStrictEqual } from 'node:util';
import { type PackedRows, quoteName } from '@tideline/storage';
import { type CqlTable, isKey } from '../scanning/cql-table';
import type { FoundRow } from '../scanning/reads';
import { ageSecondsOf, microsBytes, type TimedSelection, type TimedValue, timedValues } from '../scanning/timed-values';
import type { AnswerPacker, AnswerRow, AnswerValue } from './answer-packer';
import { RowJson } from './row-json';

/** Write times that stand for "before the read" lie in this span before it. Each packing takes the next one. */
const BEFORE_READ_MICROS = 1000;

/** A posted row as it was read, and the values that the answer gives it. */
interface Match extends FoundRow {
  before: AnswerRow;
  after: AnswerRow;
}

/**
 * Writes answers back into the table that their rows came from, while others write it too. Only the cells that changed
 * are written, with UPDATE, so that a row lives no longer than it would have. Each keeps its time to live, and has a
 * write time from before the read, so that any write or deletion during the call wins.
 */
export class InPlacePacker {
  private readonly wholeRow: RowJson;
  private readonly keyLength: number;
  private readonly updates: string[];
  private packings = 0;

  /** Adds what it needs to `selection.selectors`. */
  constructor(
    private readonly table: CqlTable,
    private readonly selection: TimedSelection,
    private readonly answers: AnswerPacker,
  ) {
    this.wholeRow = new RowJson(table, table.columns, selection.selectors);
    this.keyLength = table.partition.length + table.clustering.length;
    const equals = (column: number): string => `${quoteName(table.columns[column].name)} = ${answers.markOf(column)}`;
    this.updates = table.columns.map((_, column) => {
      const key = Array.from({ length: this.keyLengthOf(column) }, (_, part) => equals(part)).join(' AND ');
      return `UPDATE ${table.cql} USING TIMESTAMP ? AND TTL ? SET ${equals(column)} WHERE ${key}`;
    });
  }

  /** `posted` are rows of one partition. Returns the batches, and the number of rows that they change. */
  pack(posted: readonly FoundRow[], answer: readonly AnswerRow[]): { batches: PackedRows[]; rows: number } {
    const { page: firstPage } = posted[0];
    const readAtMicros = Math.floor(Date.now() - (performance.now() - firstPage.askedAtMs)) * 1000;
    const earliest = readAtMicros - BEFORE_READ_MICROS;
    // Cassandra doubles a list that is written twice with one write time, as by a retry.
    const offset = this.packings++ % BEFORE_READ_MICROS;
    const { statics, matches, added } = this.match(posted, answer);

    const changed = [statics, ...matches].flatMap((match) => {
      const columns = match.after.flatMap((value, i) =>
        value === undefined || isKey(this.table.columns[i]) || this.isSame(i, value, match.before[i]) ? [] : [i],
      );
      return columns.length > 0 ? [{ match, columns }] : [];
    });
    const batches = this.answers.batches();
    for (const { match, columns } of changed) {
      const batch = batches.batchFor(match.before, columns.length, match === statics ? 0 : 1);
      for (const column of columns) this.packCell(batch, match, column, BigInt(earliest), BigInt(offset));
    }
    for (const row of added) this.answers.packRow(batches.batchFor(row), row, earliest + offset);
    return {
      batches: batches.all.filter(({ statementCount }) => statementCount > 0),
      rows: added.length + changed.filter(({ match }) => match !== statics).length,
    };
  }

  /** Sorts the answer's values into those of posted rows, the partition's static ones, and rows that were not posted. */
  private match(
    posted: readonly FoundRow[],
    answer: readonly AnswerRow[],
  ): { statics: Match; matches: Match[]; added: AnswerRow[] } {
    const { partition, columns } = this.table;
    const before = this.answers.parseStored(`[${posted.map(({ page, row }) => this.wholeRow.write(page, row))}]`);
    const matches = posted.map((found, i): Match => ({ ...found, before: before[i], after: [] }));
    const statics: Match = { ...matches[0], after: [] };
    const byKey = new Map(matches.map((match) => [this.keyText(match.before, this.keyLength), match]));
    const partitionText = this.keyText(statics.before, partition.length);
    const added = new Map<string, AnswerRow>();
    for (const row of answer) {
      const key = this.keyText(row, this.keyLength);
      const values = byKey.get(key)?.after ?? added.get(key) ?? [];
      if (!byKey.has(key)) added.set(key, values);
      const isOwnPartition = this.keyText(row, partition.length) === partitionText;
      row.forEach((value, i) => {
        if (value === undefined) return;
        if (!isOwnPartition || columns[i].role !== 'static') values[i] = value;
        // The rows that only repeat a static value must not undo the one that changes it.
        else if (!this.isSame(i, value, statics.before[i])) statics.after[i] = value;
      });
    }
    return { statics, matches, added: [...added.values()] };
  }

  private packCell(batch: PackedRows, match: Match, column: number, earliest: bigint, offset: bigint): void {
    const { page, row, before, after } = match;
    const cellsWhere = (isWanted: (other: number) => boolean): TimedValue[] =>
      this.selection.fields.filter((field) => isWanted(field.column)).flatMap((field) => timedValues(page, row, field));
    const { columns, defaultTtlSeconds } = this.table;
    const own = cellsWhere((other) => other === column);
    // A cell that was null has no times. It expires with the longest-lived of its row's cells, or of the static ones.
    const models = own.length > 0 ? own : cellsWhere((other) => columns[other].role === columns[column].role);
    const ttlSeconds =
      models.length > 0
        ? models.reduce((longest, cell) => Math.max(longest, cell.ttlSeconds), 0) - ageSecondsOf(page)
        : defaultTtlSeconds || Infinity;
    if (ttlSeconds <= 0) return;
    // A single value is replaced just after its own write time. A null, or an element that a collection lacks, may come
    // from a deletion whose time is hidden, so those are written as late as is safe: just before the read.
    const isSingle = this.selection.fields.some((field) => field.column === column && field.kind === 'single');
    const micros =
      isSingle && own.length > 0
        ? own[0].micros + 1n
        : models.reduce((at, cell) => (cell.micros >= at ? cell.micros + 1n : at), earliest) + offset;
    batch.begin(this.updates[column], 3 + this.keyLengthOf(column));
    batch.add('blob', microsBytes(micros));
    batch.add('int', ttlSeconds === Infinity ? 0 : ttlSeconds);
    this.answers.addValue(batch, column, after[column]);
    for (let part = 0; part < this.keyLengthOf(column); part++) this.answers.addValue(batch, part, before[part]);
  }

  private keyLengthOf(column: number): number {
    return this.table.columns[column].role === 'static' ? this.table.partition.length : this.keyLength;
  }

  private keyText(row: AnswerRow, length: number): string {
    return JSON.stringify(row.slice(0, length).map((value, i) => this.answers.comparable(i, value)));
  }

  private isSame(column: number, a: AnswerValue, b: AnswerValue): boolean {
    return a === b || isDeepStrictEqual(this.answers.comparable(column, a), this.answers.comparable(column, b));
  }
}
