import type { Database, RootDatabase } from 'lmdb';
import { InputError } from '@tideline/commons';
import { MissingTableError } from '../errors';
import { type Column, type TableLayout, columnsToAdd } from '../layout';

const FORMAT = 1;

interface Entry {
  id: number;
  /** Columns are only ever added at the end, because a column's index is the number of its cells. */
  columns: Column[];
}

export interface NumberedColumn extends Column {
  cell: number;
}

export interface StoredTable {
  id: number;
  layout: TableLayout;
  statics: NumberedColumn[];
  regular: NumberedColumn[];
}

/** Numbers a tenant's tables and their columns. */
export class TableCatalogue {
  private readonly entries: Database<Entry, string>;
  private readonly counters: Database<number, string>;
  private readonly resolved = new WeakMap<TableLayout, StoredTable>();

  constructor(
    root: RootDatabase,
    private readonly tenant: string,
  ) {
    this.entries = root.openDB({ name: 'tables.catalogue' });
    this.counters = root.openDB({ name: 'tables.counters' });
    const format = this.counters.get('format') ?? FORMAT;
    if (format !== FORMAT) {
      throw new InputError(`the data folder holds tables of format ${format}, and this Tideline reads ${FORMAT}`);
    }
  }

  /** Call this inside a transaction. */
  ensure(layout: TableLayout): void {
    const entry = this.entries.get(this.keyOf(layout));
    const added = entry ? columnsToAdd(layout, entry.columns) : layout.columns;
    if (added.length === 0) return;
    const id = entry?.id ?? (this.counters.get('tables') ?? 0) + 1;
    if (!entry) this.counters.putSync('tables', id);
    this.counters.putSync('format', FORMAT);
    this.entries.putSync(this.keyOf(layout), { id, columns: [...(entry?.columns ?? []), ...added] });
  }

  resolve(layout: TableLayout): StoredTable {
    const known = this.resolved.get(layout);
    if (known) return known;
    const entry = this.entries.get(this.keyOf(layout));
    if (!entry || columnsToAdd(layout, entry.columns).length > 0) {
      throw new MissingTableError(`table ${layout.name} does not exist as it is declared`);
    }
    const keyColumns = layout.partition.length + layout.clustering.length;
    const number = (column: Column): NumberedColumn => ({
      ...column,
      cell: 1 + entry.columns.findIndex(({ name }) => name === column.name) - keyColumns,
    });
    const table = { id: entry.id, layout, statics: layout.statics.map(number), regular: layout.regular.map(number) };
    this.resolved.set(layout, table);
    return table;
  }

  private keyOf(layout: TableLayout): string {
    return `${this.tenant}/${layout.name}`;
  }
}
