import { InputError } from '@tideline/commons';
import { addColumnsCql, type CassandraSession, type CqlColumn, createTableCql, qualifiedName } from '@tideline/storage';
import { type CqlTable, isKey, type TableName } from '../scanning/cql-table';

const KEPT_OPTIONS = ['default_time_to_live', 'gc_grace_seconds', 'compaction', 'compression', 'caching', 'comment'];

export async function createTarget(
  session: CassandraSession,
  source: CqlTable,
  name: TableName,
  columns: CqlColumn[],
): Promise<void> {
  const [stored] = await session.readSystem(
    `SELECT ${KEPT_OPTIONS.join(', ')} FROM system_schema.tables WHERE keyspace_name = ? AND table_name = ?`,
    [source.keyspace, source.table],
  );
  const options = KEPT_OPTIONS.map((option) => `${option} = ${literal(stored[option])}`);
  await session.changeSchema(createTableCql(qualifiedName(name.keyspace, name.table), columns, options));
}

function literal(value: string | number | Record<string, string>): string {
  if (typeof value === 'number') return `${value}`;
  if (typeof value === 'string') return `'${value.replaceAll("'", "''")}'`;
  return `{${Object.entries(value)
    .map(([key, entry]) => `${literal(key)}: ${literal(entry)}`)
    .join(', ')}}`;
}

/** Adds the columns that the old table has gained, and returns their number. Refuses any other difference. */
export async function completeTarget(
  session: CassandraSession,
  target: CqlTable,
  columns: CqlColumn[],
): Promise<number> {
  const describe = (list: CqlColumn[]): string =>
    JSON.stringify(list.map(({ name, type, role, descending }) => [name, type, role, descending]));
  const present = columns.filter((column) => isKey(column) || target.columns.some(({ name }) => name === column.name));
  const stored = [
    ...target.columns.filter(isKey),
    ...present
      .filter((column) => !isKey(column))
      .flatMap(({ name }) => target.columns.filter((column) => column.name === name)),
  ];
  if (describe(present) !== describe(stored))
    throw new InputError(`${target.label} exists with other keys or types: drop it, or choose another name`);
  const missing = columns.filter((column) => !present.includes(column));
  if (missing.length > 0) await session.changeSchema(addColumnsCql(target.cql, missing));
  return missing.length;
}

/** Refuses a new table that holds rows, because `verify --repair` would delete them. */
export async function requireEmpty(session: CassandraSession, target: CqlTable): Promise<void> {
  const { rows } = await session.execute(`SELECT * FROM ${target.cql} LIMIT 1`);
  if (rows.length > 0) throw new InputError(`${target.label} exists and holds rows: empty it, or choose another name`);
}
