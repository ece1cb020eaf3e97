import { InputError } from '@tideline/commons';
import type { ColumnType, Table } from './tables';

export interface Column {
  name: string;
  type: ColumnType;
  role: 'partition' | 'clustering' | 'static' | 'regular';
  descending: boolean;
}

/** A table whose definition has been checked. */
export interface TableLayout {
  name: string;
  /** The partition key first, then the clustering key, then the rest. */
  columns: Column[];
  partition: Column[];
  clustering: Column[];
  statics: Column[];
  regular: Column[];
}

const TABLE_NAME = /^[A-Za-z][A-Za-z0-9_]{0,47}$/;
const COLUMN_NAME = /^(?!__proto__$)[A-Za-z_][A-Za-z0-9_]{0,63}$/;
const layouts = new WeakMap<Table, TableLayout>();

export function layoutOf(table: Table): TableLayout {
  let layout = layouts.get(table);
  if (!layout) layouts.set(table, (layout = checkTable(table)));
  return layout;
}

function checkTable(table: Table): TableLayout {
  const refuse = (reason: string): never => {
    throw new InputError(`table ${JSON.stringify(table.name)}: ${reason}`);
  };
  if (!TABLE_NAME.test(table.name)) refuse('a name has up to 48 letters, digits and _, and starts with a letter');
  const pick = (names: readonly string[], role: Column['role']): Column[] =>
    names.map((name) => {
      if (!COLUMN_NAME.test(name)) refuse(`${JSON.stringify(name)} cannot name a column`);
      if (!Object.hasOwn(table.columns, name)) refuse(`it has no column ${name}`);
      return { name, type: table.columns[name], role, descending: table.descending?.includes(name) ?? false };
    });
  const special = [...table.partitionKey, ...table.clusteringKey, ...(table.static ?? [])];
  if (new Set(special).size < special.length) refuse('a column is named twice among its keys and static columns');
  const partition = pick(table.partitionKey, 'partition');
  const clustering = pick(table.clusteringKey, 'clustering');
  const statics = pick(table.static ?? [], 'static');
  const others = Object.keys(table.columns).filter((name) => !special.includes(name));
  const regular = pick(others, 'regular');
  if (partition.length === 0) refuse('it needs a partition key');
  if (statics.length > 0 && clustering.length === 0) refuse('static columns need a clustering key');
  if (table.descending?.some((name) => !table.clusteringKey.includes(name))) refuse('only clustering columns descend');
  const columns = [...partition, ...clustering, ...statics, ...regular];
  return { name: table.name, columns, partition, clustering, statics, regular };
}

/** Returns the declared columns that a stored table lacks. Throws if the table would have to change in any other way. */
export function columnsToAdd(layout: TableLayout, stored: readonly Column[]): Column[] {
  const isKey = ({ role }: Column): boolean => role === 'partition' || role === 'clustering';
  const describe = ({ name, type, role, descending }: Column): string =>
    `${name} ${type}${role === 'regular' ? '' : ` ${role}`}${descending ? ' descending' : ''}`;
  const compare = (has: string, wants: string): void => {
    if (has === wants) return;
    throw new InputError(`table ${layout.name} exists with (${has}), and cannot change to (${wants}): use a new name`);
  };
  compare(stored.filter(isKey).map(describe).join(', '), layout.columns.filter(isKey).map(describe).join(', '));
  return layout.columns.filter((column) => {
    const existing = stored.find(({ name }) => name === column.name);
    if (existing) compare(describe(existing), describe(column));
    return !existing;
  });
}
