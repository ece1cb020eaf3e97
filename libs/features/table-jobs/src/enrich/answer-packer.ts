import { InputError, isObject, messageOf } from '@tideline/commons';
import { clockVersion, type CqlColumn, PackedRows, quoteNames, type Value, valueBytes } from '@tideline/storage';
import { type CqlTable, isKey } from '../scanning/cql-table';
import { DecimalSpellings } from './decimals';
import { checkedValue, isNative, type JsonType, jsonTypeOf, quoteLongNumbers } from './json-types';

export const MAX_ANSWER_BATCH_BYTES = 4 * 1024 * 1024;
const MAX_REMEMBERED = 100;
/** The protocol counts a batch's statements in 16 bits. */
const MAX_BATCH_STATEMENTS = 65_535;

interface Target extends CqlColumn {
  json: JsonType;
  native: boolean;
}

/** Undefined stands for a column that the answer leaves as it is. */
export type AnswerValue = Value | undefined;

/** A row's values in the order of the target's columns. */
export type AnswerRow = AnswerValue[];

/** The single-partition batches of one answer. */
export interface AnswerBatches {
  readonly all: PackedRows[];
  /** Returns the batch to which this row's statements are to be added. Static values count as zero `rows`. */
  batchFor(row: AnswerRow, statements?: number, rows?: number): PackedRows;
}

/** Checks a service's answers against the target table, and packs them as single-partition batches. */
export class AnswerPacker {
  private readonly columns: Target[];
  private readonly byServer: number[];
  private readonly keepsDigits: boolean;
  private readonly decimals: DecimalSpellings;
  private readonly statements = new Map<string, string>();
  private readonly ignored = new Set<string>();

  constructor(
    source: CqlTable,
    private readonly table: CqlTable,
    private readonly batchSize: number,
    private readonly onIgnored: (field: string) => void,
  ) {
    this.columns = table.columns.map((column) => ({
      ...column,
      json: jsonTypeOf(column.type),
      native: isNative(column.type),
    }));
    this.decimals = new DecimalSpellings(source, table);
    this.byServer = this.columns.flatMap(({ native }, i) => (native ? [] : [i]));
    this.keepsDigits = this.byServer.length > 0 || this.columns.some(({ type }) => type === 'bigint');
  }

  /**
   * Returns the rows of a response. Throws `InputError` if any is invalid, so that a malformed response writes
   * nothing.
   */
  parse(text: string, posted: string): AnswerRow[] {
    let answer: unknown;
    try {
      answer = text === '' ? null : JSON.parse(this.keepsDigits ? quoteLongNumbers(text) : text);
    } catch (error) {
      throw new InputError(`the answer is not JSON: ${messageOf(error)}`);
    }
    if (answer === null) return [];
    if (!Array.isArray(answer)) throw new InputError('the answer is not an array of rows');
    if (!answer.every(isObject))
      throw new InputError(`row ${answer.findIndex((row) => !isObject(row))} of the answer is not an object`);
    this.decimals.restore(answer, text, posted);
    return answer.map((row, i) => {
      if (i === 0) this.noteIgnored(row);
      return this.columns.map((column) => {
        const given = Object.hasOwn(row, column.name) ? row[column.name] : null;
        if (given !== null) return checkedValue(column, column.json, given);
        if (isKey(column))
          throw new InputError(`row ${i} of the answer has no ${column.name}, a key of ${this.table.label}`);
        return undefined;
      });
    });
  }

  /** Converts rows that were read from the target as an answer that repeats them would be converted. */
  parseStored(text: string): AnswerRow[] {
    const rows: Record<string, unknown>[] = JSON.parse(text);
    this.decimals.restore(rows, text, '[]');
    return rows.map((row) =>
      this.columns.map(({ name, json }) => (row[name] === null ? undefined : json.fromJson(row[name]))),
    );
  }

  /** Returns a form of the value that is deeply equal for the different ways in which an answer can give it. */
  comparable(column: number, value: AnswerValue): unknown {
    if (value === undefined || value === null) return undefined;
    const { native, json } = this.columns[column];
    return native ? valueBytes(json.packAs, value).toString('latin1') : JSON.parse(String(value));
  }

  /** Each call uses new write times, because Cassandra doubles a list that is written twice with the same write time. */
  pack(rows: readonly AnswerRow[]): PackedRows[] {
    const batches = this.batches();
    for (const row of rows) this.packRow(batches.batchFor(row), row, clockVersion());
    return batches.all;
  }

  batches(): AnswerBatches {
    const keyLength = this.table.partition.length;
    const open = new Map<string, { batch: PackedRows; rows: number }>();
    const all: PackedRows[] = [];
    let [previous, key]: [AnswerRow | undefined, string] = [undefined, ''];
    const batchFor = (row: AnswerRow, statements = 1, rows = 1): PackedRows => {
      for (let i = 0; i < keyLength; i++) if (row[i] !== previous?.[i]) key = '';
      key ||= JSON.stringify(row.slice(0, keyLength));
      previous = row;
      let last = open.get(key);
      if (
        !last ||
        last.rows >= this.batchSize ||
        last.batch.byteLength >= MAX_ANSWER_BATCH_BYTES ||
        last.batch.statementCount + statements > MAX_BATCH_STATEMENTS
      ) {
        open.set(key, (last = { batch: new PackedRows(this.routingKey(row)), rows: 0 }));
        all.push(last.batch);
      }
      last.rows += rows;
      return last.batch;
    };
    return { all, batchFor };
  }

  packRow(batch: PackedRows, row: AnswerRow, micros: number): void {
    // `fromJson` cannot be left unset, so a statement leaves out the columns that need it and have no value.
    const absent = this.byServer.filter((i) => row[i] === undefined);
    batch.begin(this.statement(absent), this.columns.length - absent.length + 1);
    for (let i = 0; i < this.columns.length; i++) {
      if (this.columns[i].native || row[i] !== undefined) this.addValue(batch, i, row[i]);
    }
    batch.add('bigint', micros);
  }

  /** Returns the bind marker for a column's value, which `addValue` then supplies. */
  markOf(column: number): string {
    return this.columns[column].native ? '?' : 'fromJson(?)';
  }

  addValue(batch: PackedRows, column: number, value: AnswerValue): void {
    batch.add(this.columns[column].json.packAs, value);
  }

  private statement(absent: readonly number[]): string {
    let cql = this.statements.get(absent.join());
    if (cql === undefined) {
      const present = this.columns.filter((_, i) => !absent.includes(i));
      const marks = present.map((column) => this.markOf(this.columns.indexOf(column))).join(', ');
      cql = `INSERT INTO ${this.table.cql} (${quoteNames(present)}) VALUES (${marks}) USING TIMESTAMP ?`;
      if (this.statements.size < MAX_REMEMBERED) this.statements.set(absent.join(), cql);
    }
    return cql;
  }

  private routingKey(row: AnswerRow): Buffer[] | undefined {
    const key = this.columns.slice(0, this.table.partition.length);
    return key.every(({ native }) => native)
      ? key.map(({ json }, i) => valueBytes(json.packAs, row[i] ?? ''))
      : undefined;
  }

  private noteIgnored(row: object): void {
    for (const field of Object.keys(row)) {
      if (
        this.ignored.has(field) ||
        this.ignored.size >= MAX_REMEMBERED ||
        this.columns.some(({ name }) => name === field)
      )
        continue;
      this.ignored.add(field);
      this.onIgnored(field);
    }
  }
}
