import { type CqlColumn, quoteName, type RawPage } from '@tideline/storage';
import type { CqlTable } from '../scanning/cql-table';
import { columnSelectors } from '../scanning/scanner';
import { isNative, jsonTypeOf } from './json-types';

/** Selects columns of a table, and writes them as a JSON object. */
export class RowJson {
  /** What to select. The columns of the primary key come first, in their binary form. */
  readonly selectors: string[];
  private readonly fields: { prefix: string; index: number; type: ReturnType<typeof jsonTypeOf> }[];

  constructor(
    private readonly table: CqlTable,
    columns: readonly CqlColumn[],
  ) {
    this.selectors = columnSelectors([...table.partition, ...table.clustering]);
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

/** Formats the binary values of a key for a message, as in `week=7, region="north"`. */
export function describeKey(columns: readonly CqlColumn[], values: readonly (Buffer | null)[]): string {
  const show = (type: string, bytes: Buffer | null): string =>
    bytes ? jsonTypeOf(isNative(type) ? type : 'blob').toJson(bytes, 0, bytes.length) : 'null';
  return columns.map(({ name, type }, i) => `${name}=${show(type, values[i])}`).join(', ');
}
