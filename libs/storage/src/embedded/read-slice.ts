import { checkLimit, checkSlice } from '../layout';
import { pagePosition, pageToken } from '../page-token';
import type { Page, ReadOptions, Row } from '../tables';
import type { NumberedColumn, StoredTable } from './catalogue';
import { isLive, type StoredRecord } from './cells';
import { headKey, partitionPrefix, sliceRange } from './keys';
import { asStored } from './mutations';
import type { RecordStore } from './record-store';

export function readSlice(store: RecordStore, table: StoredTable, options: ReadOptions, nowSeconds: number): Page {
  const { layout } = table;
  const limit = checkLimit(options.limit);
  const slice = checkSlice(layout, options);
  const prefix = partitionPrefix(table.id, layout, options.where);
  const range = sliceRange(prefix, options.where, slice);
  const position = pagePosition(layout.name, options);
  if (position && options.reverse) range.end = Buffer.concat([prefix, position]);
  else if (position) range.start = Buffer.concat([prefix, position, Buffer.of(0)]);

  const head = table.statics.length > 0 ? store.get(headKey(prefix)) : undefined;
  const hasValues = (record?: StoredRecord): boolean => !!record?.cells.some((cell) => isLive(cell, nowSeconds));
  const fill = (row: Row, columns: NumberedColumn[], record?: StoredRecord): void => {
    for (const { name, cell: number } of columns) {
      const cell = record?.cells[number];
      row[name] = isLive(cell, nowSeconds) ? cell[0] : null;
    }
  };
  const toRow = (record?: StoredRecord): Row => {
    const row: Row = {};
    for (const { name, type } of layout.partition) row[name] = asStored(type, options.where[name]);
    layout.clustering.forEach(({ name }, i) => (row[name] = record ? record.key[i] : null));
    fill(row, table.statics, head);
    fill(row, table.regular, record);
    return row;
  };

  const rows: Row[] = [];
  for (const [key, record] of store.range(range, options.reverse)) {
    if (!hasValues(record)) continue;
    if (rows.push(toRow(record)) < limit) continue;
    return { rows, next: pageToken(layout.name, options, key.subarray(prefix.length)) };
  }
  // As in Cassandra, a whole partition with static values and no rows reads as one row with a null clustering key.
  const whole = slice.fixed.length === 0 && !slice.bounded && !position;
  if (rows.length === 0 && whole && hasValues(head)) rows.push(toRow());
  return { rows, next: null };
}
