import { InputError, NotFoundError } from '@tideline/commons';
import {
  type CassandraSession,
  type CqlColumn,
  InvalidStatementError,
  MissingTableError,
  qualifiedName,
  readColumns,
} from '@tideline/storage';

export interface TableName {
  keyspace: string;
  table: string;
}

export interface CqlTableColumn extends CqlColumn {
  /** Whether Cassandra shows a mask in place of its values to roles without the UNMASK permission. */
  masked: boolean;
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
  columns: CqlTableColumn[];
  partition: CqlTableColumn[];
  clustering: CqlTableColumn[];
  /** The fields of each user-defined type in its keyspace. */
  userTypes: ReadonlyMap<string, { name: string; type: string }[]>;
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
  const masked = await maskedNames(session, name);
  const columns = (await readColumns(session, keyspace, table)).map((column) => ({
    ...column,
    masked: masked.includes(column.name),
  }));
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
    userTypes: await userTypesOf(session, keyspace),
  };
}

async function maskedNames(session: CassandraSession, { keyspace, table }: TableName): Promise<string[]> {
  const cql = 'SELECT column_name FROM system_schema.column_masks WHERE keyspace_name = ? AND table_name = ?';
  try {
    return (await session.readSystem(cql, [keyspace, table])).map((row) => row.column_name);
  } catch (error) {
    // Masks, and the table that lists them, came with Cassandra 5.
    if (error instanceof MissingTableError || error instanceof InvalidStatementError) return [];
    throw error;
  }
}

async function userTypesOf(session: CassandraSession, keyspace: string): Promise<CqlTable['userTypes']> {
  const cql = 'SELECT type_name, field_names, field_types FROM system_schema.types WHERE keyspace_name = ?';
  return new Map(
    (await session.readSystem(cql, [keyspace])).map((row) => [
      row.type_name,
      row.field_names.map((name: string, i: number) => ({ name, type: row.field_types[i] })),
    ]),
  );
}

export async function describeTable(session: CassandraSession, name: TableName): Promise<CqlTable> {
  const table = await findTable(session, name);
  if (!table) throw new NotFoundError(`Cassandra has no table ${labelOf(name)}`);
  return table;
}

/** Finds a column by its exact name, or else by the name as CQL would read it. */
export function columnOf(table: CqlTable, name: string): CqlTableColumn {
  const named = (wanted: string): CqlTableColumn | undefined => table.columns.find((column) => column.name === wanted);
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
