import { retry } from '@tideline/commons';
import { MissingTableError } from '../errors';
import { type Column, type TableLayout, columnsToAdd } from '../layout';
import { addColumnsCql, type CqlColumn, createTableCql, qualifiedName, quoteNames } from './cql';
import type { CassandraSession } from './session';

const CREATION_WAIT = { attempts: 15, firstDelayMs: 20, maxDelayMs: 1000 };
const ROLES: Record<string, CqlColumn['role']> = {
  partition_key: 'partition',
  clustering: 'clustering',
  static: 'static',
  regular: 'regular',
};

/** Returns a table's columns, with the keys first and in order. The list is empty if there is no such table. */
export async function readColumns(session: CassandraSession, keyspace: string, table: string): Promise<CqlColumn[]> {
  const rows = await session.readSystem(
    `SELECT column_name, type, kind, position, clustering_order FROM system_schema.columns
     WHERE keyspace_name = ? AND table_name = ?`,
    [keyspace, table],
  );
  const kinds = Object.keys(ROLES);
  const columns = rows
    .toSorted((a, b) => kinds.indexOf(a.kind) - kinds.indexOf(b.kind) || a.position - b.position)
    .map((row) => ({
      name: row.column_name,
      type: row.type,
      role: ROLES[row.kind],
      descending: row.clustering_order === 'desc',
    }));
  if (columns.length > 0) await untilUsable(session, qualifiedName(keyspace, table), columns);
  return columns;
}

/** Cassandra lists a table that another process is creating some moments before it serves it. */
async function untilUsable(session: CassandraSession, target: string, columns: readonly CqlColumn[]): Promise<void> {
  const key = quoteNames(columns.filter(({ role }) => role === 'partition'));
  const probe = (): Promise<unknown> => session.readSystem(`SELECT ${key} FROM ${target} WHERE token(${key}) = 0`);
  // Other failures are ignored here: the caller may have, and need, only the right to write.
  await retry(probe, { ...CREATION_WAIT, retryable: (error) => error instanceof MissingTableError }).catch(() => null);
}

/** A table that is as it should be costs two reads, and no change of schema. */
export async function ensureTable(session: CassandraSession, keyspace: string, layout: TableLayout): Promise<void> {
  const target = qualifiedName(keyspace, layout.name);
  const stored = await readColumns(session, keyspace, layout.name);
  if (stored.length === 0) return session.changeSchema(createTableCql(target, layout.columns));
  // The cast is safe: a CQL type that `Tables` does not support simply differs from every declared type.
  const missing = columnsToAdd(layout, stored as Column[]);
  if (missing.length === 0) return;
  await session.changeSchema(addColumnsCql(target, missing));
}

/**
 * A deletion frees room only when compaction brings it together with the rows. The default, size-tiered strategy
 * leaves its largest files alone for ever longer, while the leveled one keeps working through them. Any other strategy
 * is an operator's choice, and stays.
 */
export async function useLeveledCompaction(session: CassandraSession, keyspace: string, table: string): Promise<void> {
  const cql = 'SELECT compaction FROM system_schema.tables WHERE keyspace_name = ? AND table_name = ?';
  const [stored] = await session.readSystem(cql, [keyspace, table]);
  if (!String(stored?.compaction.class).endsWith('SizeTieredCompactionStrategy')) return;
  const target = qualifiedName(keyspace, table);
  await session.changeSchema(`ALTER TABLE ${target} WITH compaction = {'class': 'LeveledCompactionStrategy'}`);
}
