import { InputError, isObject, messageOf } from '@tideline/commons';
import { clockVersion, type CqlColumn, PackedRows, quoteNames, type Value, valueBytes } from '@tideline/storage';
import { type CqlTable, isKey } from '../scanning/cql-table';
import { checkedValue, isNative, type JsonType, jsonTypeOf, quoteLongNumbers } from './json-types';

export const MAX_ANSWER_BATCH_BYTES = 4 * 1024 * 1024;
const MAX_REMEMBERED = 100;

interface Target extends CqlColumn {
  json: JsonType;
  native: boolean;
}

/** A row's values in the order of the target's columns. */
export type AnswerRow = (Value | undefined)[];

/** Checks a service's answers against the target table, and packs them as single-partition batches. */
export class AnswerPacker {
  private readonly columns: Target[];
  private readonly byServer: number[];
  private readonly keepsDigits: boolean;
  private readonly statements = new Map<string, string>();
  private readonly ignored = new Set<string>();

  constructor(
    private readonly table: CqlTable,
    private readonly batchSize: number,
    private readonly onIgnored: (field: string) => void,
  ) {
    this.columns = table.columns.map((column) => ({
      ...column,
      json: jsonTypeOf(column.type),
      native: isNative(column.type),
    }));
    this.byServer = this.columns.flatMap(({ native }, i) => (native ? [] : [i]));
    this.keepsDigits = this.byServer.length > 0 || this.columns.some(({ type }) => type === 'bigint');
  }

  /**
   * Returns the rows of a response. Throws `InputError` if any is invalid, so that a malformed response writes
   * nothing.
   */
  parse(text: string): AnswerRow[] {
    let answer: unknown;
    try {
      answer = text === '' ? null : JSON.parse(this.keepsDigits ? quoteLongNumbers(text) : text);
    } catch (error) {
      throw new InputError(`the answer is not JSON: ${messageOf(error)}`);
    }
    if (answer === null) return [];
    if (!Array.isArray(answer)) throw new InputError('the answer is not an array of rows');
    return answer.map((row, i) => {
      if (!isObject(row)) throw new InputError(`row ${i} of the answer is not an object`);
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

  /**
   * Each call uses new write times, because Cassandra doubles a list that is written twice with the same write time.
   */
  pack(rows: readonly AnswerRow[]): PackedRows[] {
    const keyLength = this.table.partition.length;
    const open = new Map<string, PackedRows>();
    const batches: PackedRows[] = [];
    let [previous, key]: [AnswerRow | undefined, string] = [undefined, ''];
    for (const row of rows) {
      for (let i = 0; i < keyLength; i++) if (row[i] !== previous?.[i]) key = '';
      key ||= JSON.stringify(row.slice(0, keyLength));
      previous = row;
      let batch = open.get(key);
      if (!batch || batch.statementCount >= this.batchSize || batch.byteLength >= MAX_ANSWER_BATCH_BYTES) {
        open.set(key, (batch = new PackedRows(this.routingKey(row))));
        batches.push(batch);
      }
      this.packRow(batch, row);
    }
    return batches;
  }

  private packRow(batch: PackedRows, row: AnswerRow): void {
    // `fromJson` cannot be left unset, so a statement leaves out the columns that need it and have no value.
    const absent = this.byServer.filter((i) => row[i] === undefined);
    batch.begin(this.statement(absent), this.columns.length - absent.length + 1);
    for (let i = 0; i < this.columns.length; i++) {
      const { native, json } = this.columns[i];
      if (native || row[i] !== undefined) batch.add(json.packAs, row[i]);
    }
    batch.add('bigint', clockVersion());
  }

  private statement(absent: readonly number[]): string {
    let cql = this.statements.get(absent.join());
    if (cql === undefined) {
      const present = this.columns.filter((_, i) => !absent.includes(i));
      const marks = present.map(({ native }) => (native ? '?' : 'fromJson(?)')).join(', ');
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
