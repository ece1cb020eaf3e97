import type { types } from 'cassandra-driver';
import { checkSlice } from '../checks';
import type { Column, TableLayout } from '../layout';
import type { Slice } from '../tables';
import { valueBytes } from '../value-bytes';
import { quoteName } from './cql';
import type { KeyType, KeyValue } from './cuts';
import type { CassandraSession } from './session';

/** Something that rows are ordered by: the partition's token, or a key column. */
export interface Axis {
  cql: string;
  type: KeyType;
  /** Whether the read meets its values from high to low. */
  falls: boolean;
}

export interface Bound {
  value: KeyValue;
  included: boolean;
}

/** The rows that have the `fixed` values on the first axes, and lie within the bounds on the next. */
export interface Region {
  fixed: KeyValue[];
  low?: Bound;
  high?: Bound;
}

/** A read, in a form that can be cut into smaller ones. */
export interface Selection {
  /** The statement up to its WHERE, and what follows its conditions. */
  head: string;
  tail: string;
  axes: Axis[];
  region: Region;
}

export function statementOf(
  { head, tail, axes }: Omit<Selection, 'region'>,
  { fixed, low, high }: Region,
): [string, Buffer[]] {
  const terms: [Axis, string, KeyValue][] = fixed.map((value, i) => [axes[i], '=', value]);
  if (low) terms.push([axes[fixed.length], low.included ? '>=' : '>', low.value]);
  if (high) terms.push([axes[fixed.length], high.included ? '<=' : '<', high.value]);
  const where = terms.map(([{ cql }, operator]) => `${cql} ${operator} ?`).join(' AND ');
  return [where ? `${head} WHERE ${where}${tail}` : head, terms.map(([{ type }, , value]) => keyBytes(type, value))];
}

export function keyBytes(type: KeyType, value: KeyValue): Buffer {
  if (type !== 'token' && typeof value !== 'bigint') return valueBytes(type, value);
  const bytes = Buffer.alloc(8);
  bytes.writeBigInt64BE(value as bigint);
  return bytes;
}

export type RowFilter = (row: types.Row) => boolean;

/** Reads until it has `limit` rows, or the statement has no more. */
export async function readRows(
  session: CassandraSession,
  [cql, values]: [string, Buffer[]],
  limit: number,
  keep: RowFilter,
  from?: string,
): Promise<{ rows: types.Row[]; pageState?: string }> {
  const rows: types.Row[] = [];
  let pageState = from;
  // The server may end a page early, or send an empty one, with more to come.
  do {
    const result = await session.execute(cql, values, { fetchSize: limit - rows.length, pageState });
    for (const row of result.rows) if (keep(row)) rows.push(row);
    pageState = result.pageState ?? undefined;
  } while (pageState && rows.length < limit);
  return { rows, pageState };
}

export function regionOf(layout: TableLayout, slice: Slice): Region {
  const { fixed, from, to } = checkSlice(layout, slice);
  const [low, high] = [from, to].map((value) =>
    value === undefined || value === null ? undefined : { value, included: true },
  );
  return { fixed: [...layout.partition, ...fixed].map(({ name }) => slice.where[name] as KeyValue), low, high };
}

export function axesOf(columns: readonly Column[], reverse = false): Axis[] {
  return columns.map(({ name, type, descending }) => ({ cql: quoteName(name), type, falls: descending !== reverse }));
}
