import { InputError, NotFoundError } from '@tideline/commons';
import { type CassandraSession, type CqlColumn, qualifiedName, readColumns } from '@tideline/storage';

export interface TableName {
  keyspace: string;
  table: string;
}

/** Any table in Cassandra, as the server describes it. */
export interface CqlTable extends TableName {
  /** `keyspace.table`, for messages. */
  label: string;
  /** The quoted name, for CQL statements. */
  cql: string;
  /** Changes when the table is dropped and made again. */
  id: string;
  defaultTtlSeconds: number;
  /** The partition key first, then the clustering key. */
  columns: CqlColumn[];
  partition: CqlColumn[];
  clustering: CqlColumn[];
}

const NAME_PART = '("\\w{1,222}"|\\w{1,222})';
const TABLE_NAME = new RegExp(`^(?:${NAME_PART}\\.)?${NAME_PART}$`);

/** As in CQL, letter case counts only inside double quotes. */
export function unquote(name: string): string {
  return name.startsWith('"') ? name.slice(1, -1).replaceAll('""', '"') : name.toLowerCase();
}

export function parseTableName(text: string, defaultKeyspace: string): TableName {
  const match = TABLE_NAME.exec(text);
  if (!match) throw new InputError(`expected KEYSPACE.TABLE, not ${JSON.stringify(text)}`);
  return { keyspace: match[1] ? unquote(match[1]) : defaultKeyspace, table: unquote(match[2]) };
}

export function labelOf({ keyspace, table }: TableName): string {
  return [keyspace, table].map((name) => (name === name.toLowerCase() ? name : `"${name}"`)).join('.');
}

export async function findTable(session: CassandraSession, name: TableName): Promise<CqlTable | null> {
  const { keyspace, table } = name;
  const [found] = await session.readSystem(
    'SELECT id, default_time_to_live FROM system_schema.tables WHERE keyspace_name = ? AND table_name = ?',
    [keyspace, table],
  );
  if (!found) return null;
  const columns = await readColumns(session, keyspace, table);
  return {
    keyspace,
    table,
    label: labelOf(name),
    cql: qualifiedName(keyspace, table),
    id: String(found.id),
    defaultTtlSeconds: found.default_time_to_live ?? 0,
    columns,
    partition: columns.filter(({ role }) => role === 'partition'),
    clustering: columns.filter(({ role }) => role === 'clustering'),
  };
}

export async function describeTable(session: CassandraSession, name: TableName): Promise<CqlTable> {
  const table = await findTable(session, name);
  if (!table) throw new NotFoundError(`Cassandra has no table ${labelOf(name)}`);
  return table;
}

/** Finds a column by its exact name, or else by the name as CQL would read it. */
export function columnOf(table: CqlTable, name: string): CqlColumn {
  const named = (wanted: string): CqlColumn | undefined => table.columns.find((column) => column.name === wanted);
  const column = named(name) ?? named(unquote(name));
  if (column) return column;
  throw new InputError(
    `${table.label} has no column ${name}; it has ${table.columns.map(({ name }) => name).join(', ')}`,
  );
}

export function isKey({ role }: CqlColumn): boolean {
  return role === 'partition' || role === 'clustering';
}

export function refuseCounters(table: CqlTable): void {
  const counter = table.columns.find(({ type }) => type === 'counter');
  if (!counter) return;
  throw new InputError(
    `${table.label}.${counter.name} is a counter, which can only be added to: writing it twice would count twice`,
  );
}
