import { type CheckedSlice, isStaticOnly } from '../checks';
import { clockVersion } from '../clock';
import type { ColumnType, Row, Value, Write } from '../tables';
import type { NumberedColumn, StoredTable } from './catalogue';
import { type StoredCell, deletedUpTo, MARKER, type StoredRecord, supersedes, withDeletion } from './cells';
import { headKey, partitionPrefix, rowKey, rowsPrefix, sliceRange } from './keys';
import type { RecordStore } from './record-store';

/** How long a deletion turns away older writes: Cassandra's default `gc_grace_seconds`. */
const GRACE_SECONDS = 864_000;

/** A change, ready to run in a transaction. Its input has been checked, so it cannot fail half-way. */
export type Mutation = (store: RecordStore, nowSeconds: number) => void;

/** The writes must have been checked, and must all be for one partition. */
export function writeMutation(table: StoredTable, writes: readonly Write[]): Mutation {
  const { layout } = table;
  const prefix = partitionPrefix(table.id, layout, writes[0].row);
  const [head, rows] = [headKey(prefix), rowsPrefix(prefix)];
  const keys = writes.map(({ row }) => (isStaticOnly(layout, row) ? null : rowKey(rows, layout.clustering, row)));
  const keyColumns = [...layout.partition, ...layout.clustering];
  const versions = writes.map(({ version }) => version ?? clockVersion());
  return (store, nowSeconds) => {
    const deletions = store.get(head)?.deletions ?? [];
    writes.forEach(({ row, ttlSeconds }, i) => {
      const [key, version, expiry] = [keys[i], versions[i], ttlSeconds ? nowSeconds + ttlSeconds : 0];
      if (table.statics.some(({ name }) => row[name] !== undefined) && version > deletedUpTo(deletions, head)) {
        store.update(head, (record) => setCells(record, table.statics, row, version, expiry));
      }
      if (!key || version <= deletedUpTo(deletions, key)) return;
      store.update(key, (record) => {
        if (record.deletions.some((deletion) => deletion[2] >= version)) return;
        record.key = keyColumns.map(({ name, type }) => asStored(type, row[name]));
        setCell(record, MARKER, 'boolean', [true, version, expiry]);
        setCells(record, table.regular, row, version, expiry);
      });
    });
  };
}

export function removeMutation(table: StoredTable, where: Row, slice: CheckedSlice, version: number): Mutation {
  const prefix = partitionPrefix(table.id, table.layout, where);
  const head = headKey(prefix);
  const range = sliceRange(prefix, where, slice);
  const oneRow = slice.fixed.length === table.layout.clustering.length;
  // Only a deletion of the whole partition takes its static columns.
  if (!oneRow && slice.fixed.length === 0 && !slice.bounded) range.start = head;
  return (store, nowSeconds) => {
    for (const key of Array.from(store.range(range), ([key]) => key)) {
      store.update(key, (record) => {
        record.cells = record.cells.map((cell) => (cell && cell[1] > version ? cell : null));
      });
    }
    // A row remembers its own deletion, so that many of them do not slow down the partition's writes.
    store.update(oneRow ? range.start : head, (record) => {
      record.deletions = withDeletion(record.deletions, [range.start, range.end, version, nowSeconds + GRACE_SECONDS]);
    });
  };
}

function setCells(record: StoredRecord, columns: NumberedColumn[], row: Row, version: number, expiry: number): void {
  for (const { name, type, cell } of columns) {
    const value = row[name];
    if (value !== undefined) setCell(record, cell, type, [asStored(type, value), version, value === null ? 0 : expiry]);
  }
}

function setCell({ cells }: StoredRecord, number: number, type: ColumnType, cell: StoredCell): void {
  while (cells.length < number) cells.push(null);
  if (supersedes(cell, cells[number], type)) cells[number] = cell;
}

/** The value as Cassandra would give it back. */
export function asStored(type: ColumnType, value: Value): Value {
  if (type === 'float' && typeof value === 'number') return Math.fround(value);
  return type === 'uuid' && typeof value === 'string' ? value.toLowerCase() : value;
}
