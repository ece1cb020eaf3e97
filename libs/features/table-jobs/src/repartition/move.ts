import { InputError, messageOf } from '@tideline/commons';
import { type CassandraSession, InvalidStatementError, quoteName } from '@tideline/storage';
import { type CqlTable, isKey, unquote } from '../scanning/cql-table';
import { columnSelectors, selectCql } from '../scanning/scanner';
import type { KeyPlan } from './key-plan';
import { RowKeys } from './row-keys';

/** A part of a row with its own write time: a column, or a field of a user-defined type that is not frozen. */
export interface MovedField {
  /** The index of its column in the table. */
  column: number;
  /** How a statement names it. */
  cql: string;
  /** A collection has a write time and a time to live for each element. */
  kind: 'single' | 'field' | 'set' | 'map' | 'list';
  /** The positions of its value and its write time among the selectors. Its time to live follows its write time. */
  valueAt: number;
  timeAt: number;
}

/** All that is needed to read the old table in full. */
export interface Selection {
  /** The columns in their order, followed by the fields' values, write times and times to live. */
  selectors: string[];
  fields: MovedField[];
}

/** The old table, the new one, and how a row of the first finds its place in the second. */
export interface Move extends Selection {
  source: CqlTable;
  target: CqlTable;
  sourceKeys: RowKeys;
  targetKeys: RowKeys;
}

export async function selectAll(session: CassandraSession, source: CqlTable): Promise<Selection> {
  const selectors = columnSelectors(source.columns);
  const parts: Omit<MovedField, 'timeAt'>[] = [];
  for (const [column, { name, type }] of source.columns.entries()) {
    if (isKey(source.columns[column])) continue;
    const cql = quoteName(name);
    const [userType] = await session.readSystem(
      'SELECT field_names FROM system_schema.types WHERE keyspace_name = ? AND type_name = ?',
      [source.keyspace, unquote(type)],
    );
    const kind = (['set', 'map', 'list'] as const).find((kind) => type.startsWith(`${kind}<`)) ?? 'single';
    if (!userType) parts.push({ column, cql, kind, valueAt: column });
    for (const field of userType?.field_names ?? []) {
      const fieldCql = `${cql}.${quoteName(field)}`;
      parts.push({ column, cql: fieldCql, kind: 'field', valueAt: selectors.push(fieldCql) - 1 });
    }
  }
  const fields = parts.map((part) => ({
    ...part,
    timeAt: selectors.push(`WRITETIME(${part.cql})`, `TTL(${part.cql})`) - 2,
  }));
  try {
    await session.readRaw(`${selectCql(source, selectors)} LIMIT 1`, [], {});
  } catch (error) {
    if (!(error instanceof InvalidStatementError)) throw error;
    throw new InputError(
      `the write times of ${source.label} cannot be read; those of collections need Cassandra 5 (${messageOf(error)})`,
    );
  }
  return { selectors, fields };
}

export async function planMove(
  session: CassandraSession,
  source: CqlTable,
  target: CqlTable,
  plan: KeyPlan,
): Promise<Move> {
  const missing = source.columns.find(({ name }) => !target.columns.some((column) => column.name === name));
  if (missing) throw new InputError(`${target.label} lacks the column ${missing.name}: run "create" again to add it`);
  return {
    ...(await selectAll(session, source)),
    source,
    target,
    sourceKeys: RowKeys.of(source),
    targetKeys: RowKeys.of(source, plan),
  };
}
