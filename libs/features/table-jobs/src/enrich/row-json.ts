import { type CqlColumn, quoteName, type RawPage } from '@tideline/storage';
import type { CqlTable, CqlTableColumn } from '../scanning/cql-table';
import { columnSelectors } from '../scanning/reads';
import type { UnreadablePartition } from '../scanning/unreadable';
import { isNative, jsonTypeOf } from './json-types';

/** Selects columns of a table, and writes them as a JSON object. */
export class RowJson {
  private readonly fields: { prefix: string; index: number; type: ReturnType<typeof jsonTypeOf> }[];

  /** Adds what it needs to `selectors`, which must start with the columns of the primary key. */
  constructor(
    private readonly table: CqlTable,
    columns: readonly CqlColumn[],
    readonly selectors = columnSelectors([...table.partition, ...table.clustering]),
  ) {
    this.fields = columns.map(({ name, type }, i) => {
      const selector = isNative(type) ? quoteName(name) : `toJson(${quoteName(name)})`;
      if (!this.selectors.includes(selector)) this.selectors.push(selector);
      const prefix = `${i === 0 ? '{' : ','}${JSON.stringify(name)}:`;
      return { prefix, index: this.selectors.indexOf(selector), type: jsonTypeOf(type) };
    });
  }

  /** Whether this result row stands for a partition that has static values and no rows. */
  isStaticOnly(page: RawPage, row: number): boolean {
    return this.table.clustering.length > 0 && page.isNull(row, this.table.partition.length);
  }

  write(page: RawPage, row: number): string {
    let json = '';
    for (const { prefix, index, type } of this.fields) {
      json +=
        prefix +
        (page.isNull(row, index) ? 'null' : type.toJson(page.bytes, page.start(row, index), page.end(row, index)));
    }
    return `${json}}`;
  }
}

/** Formats the binary values of a key for a message, as in `week=7, region="north"`. Masked columns stay hidden. */
export function describeKey(columns: readonly CqlTableColumn[], values: readonly (Buffer | null)[]): string {
  const show = (type: string, bytes: Buffer | null): string =>
    bytes ? jsonTypeOf(isNative(type) ? type : 'blob').toJson(bytes, 0, bytes.length) : 'null';
  return columns
    .map(({ name, type, masked }, i) => `${name}=${masked ? '(masked)' : show(type, values[i])}`)
    .join(', ');
}

export function describeUnreadable(table: CqlTable, { token, key }: UnreadablePartition): string {
  return key ? describeKey(table.partition, key) : `the partition with the token ${token}`;
}
