import { checkLimit, checkSlice } from '../checks';
import { pagePosition, pageToken } from '../page-token';
import { type Page, type Row, type ScanOptions, SECONDS_LEFT, type TableReadOptions } from '../tables';
import type { NumberedColumn, StoredTable } from './catalogue';
import { isLive, MARKER, type StoredRecord } from './cells';
import { headKey, type KeyRange, partitionPrefix, sliceRange, tableRange } from './keys';
import { asStored } from './mutations';
import type { RecordStore } from './record-store';

export function readSlice(store: RecordStore, table: StoredTable, options: TableReadOptions, nowSeconds: number): Page {
  const { layout } = table;
  const slice = checkSlice(layout, options);
  const prefix = partitionPrefix(table.id, layout, options.where);
  const head = table.statics.length > 0 ? store.get(headKey(prefix)) : undefined;
  const page = readRange(store, table, sliceRange(prefix, options.where, slice), options, nowSeconds, () => head);
  // As in Cassandra, a whole partition with static values and no rows reads as one row with a null clustering key.
  const whole = slice.fixed.length === 0 && !slice.bounded && options.page === undefined;
  if (page.rows.length === 0 && whole && hasValues(head, nowSeconds)) {
    const row: Row = Object.fromEntries(layout.columns.map(({ name }) => [name, null]));
    for (const { name, type } of layout.partition) row[name] = asStored(type, options.where[name]);
    fill(row, table.statics, head, nowSeconds);
    page.rows.push(row);
  }
  return page;
}

export function scanTable(store: RecordStore, table: StoredTable, options: ScanOptions, nowSeconds: number): Page {
  const headOf = (row: Row): StoredRecord | undefined =>
    store.get(headKey(partitionPrefix(table.id, table.layout, row)));
  return readRange(store, table, tableRange(table.id), options, nowSeconds, headOf);
}

function readRange(
  store: RecordStore,
  table: StoredTable,
  { start, end }: KeyRange,
  options: Partial<TableReadOptions>,
  nowSeconds: number,
  headOf: (row: Row) => StoredRecord | undefined,
): Page {
  const { name, columns } = table.layout;
  const limit = checkLimit(options.limit);
  const range = { start, end };
  const last = pagePosition(name, options);
  // A position only ever narrows the range, wherever it came from.
  if (last && options.reverse && last.compare(end) < 0) range.end = last;
  if (last && !options.reverse && last.compare(start) >= 0) range.start = Buffer.concat([last, Buffer.of(0)]);

  const rows: Row[] = [];
  for (const [key, record] of store.range(range, options.reverse)) {
    if (record.key.length === 0 || !hasValues(record, nowSeconds)) continue;
    const row: Row = {};
    record.key.forEach((value, i) => (row[columns[i].name] = value));
    if (table.statics.length > 0) fill(row, table.statics, headOf(row), nowSeconds);
    fill(row, table.regular, record, nowSeconds);
    if (options.ttlOf !== undefined) {
      const expiry = record.cells[table.regular.find((column) => column.name === options.ttlOf)?.cell ?? MARKER]?.[2];
      row[SECONDS_LEFT] = expiry ? expiry - nowSeconds : null;
    }
    if (rows.push(row) === limit) return { rows, next: pageToken(name, options, key) };
  }
  return { rows, next: null };
}

function hasValues(record: StoredRecord | undefined, nowSeconds: number): boolean {
  return record?.cells.some((cell) => isLive(cell, nowSeconds)) ?? false;
}

function fill(row: Row, columns: NumberedColumn[], record: StoredRecord | undefined, nowSeconds: number): void {
  for (const { name, cell: number } of columns) {
    const cell = record?.cells[number];
    row[name] = isLive(cell, nowSeconds) ? cell[0] : null;
  }
}
