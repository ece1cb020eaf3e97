import { InputError } from '@tideline/commons';
import type { Column, TableLayout } from './layout';
import type { ColumnType, Row, Slice, Value, Write } from './tables';

// Both back ends run these checks on every call, so that they refuse the same things.

export const MAX_TTL_SECONDS = 630_720_000;
const DEFAULT_PAGE_ROWS = 1000;

const UUID = /^[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}$/i;

export function fitsType(type: ColumnType, value: Value | undefined): boolean {
  switch (type) {
    case 'text':
      return typeof value === 'string';
    case 'double':
    case 'float':
      return typeof value === 'number';
    case 'bigint':
    case 'timestamp':
      return Number.isSafeInteger(value);
    case 'int':
      return typeof value === 'number' && (value | 0) === value;
    case 'boolean':
      return typeof value === 'boolean';
    case 'uuid':
      return typeof value === 'string' && UUID.test(value);
    case 'blob':
      return Buffer.isBuffer(value);
  }
}

function checkValue(layout: TableLayout, column: Column, value: Value | undefined): void {
  if (fitsType(column.type, value)) return;
  throw new InputError(`${layout.name}.${column.name} needs a ${column.type}, not ${String(value).slice(0, 60)}`);
}

function checkPartitionKey(layout: TableLayout, row: Row): void {
  for (const column of layout.partition) checkValue(layout, column, row[column.name]);
  if (layout.partition.length > 1) return;
  const { name } = layout.partition[0];
  const value = row[name];
  if (value === '' || (Buffer.isBuffer(value) && value.length === 0)) {
    throw new InputError(`${layout.name}.${name} is the whole partition key, and so cannot be empty`);
  }
}

/** Whether a write is for the partition's static columns alone. */
export function isStaticOnly(layout: TableLayout, row: Row): boolean {
  return layout.statics.length > 0 && row[layout.clustering[0].name] === undefined;
}

/** Both back ends refuse the same writes, and before they store any. */
export function checkWrite(layout: TableLayout, { row, version, ttlSeconds }: Write): void {
  checkPartitionKey(layout, row);
  const needsClustering = !isStaticOnly(layout, row) || layout.regular.some(({ name }) => row[name] !== undefined);
  for (let i = layout.partition.length; i < layout.columns.length; i++) {
    const column = layout.columns[i];
    const value = row[column.name];
    const given = value !== undefined && value !== null;
    if (given || (needsClustering && column.role === 'clustering')) checkValue(layout, column, value);
  }
  checkVersion(version);
  if (ttlSeconds !== undefined && !(Number.isInteger(ttlSeconds) && ttlSeconds >= 0 && ttlSeconds <= MAX_TTL_SECONDS)) {
    throw new InputError(`a time to live is up to ${MAX_TTL_SECONDS} whole seconds, not ${ttlSeconds}`);
  }
}

export function checkVersion(version: number | undefined): void {
  if (version !== undefined && !Number.isSafeInteger(version)) {
    throw new InputError(`a write's version is a safe integer, not ${version}`);
  }
}

export interface CheckedSlice {
  /** The clustering columns that `where` fixes. */
  fixed: Column[];
  /** The clustering column that `from` and `to` apply to, if either is given. */
  bounded?: Column;
  from?: Value;
  to?: Value;
}

export function checkSlice(layout: TableLayout, slice: Slice): CheckedSlice {
  checkPartitionKey(layout, slice.where);
  const given = Object.values(slice.where).filter((value) => value !== undefined).length - layout.partition.length;
  const fixed = layout.clustering.slice(0, given);
  if (fixed.length < given) throw new InputError(`a slice of ${layout.name} can name key columns only`);
  for (const column of fixed) checkValue(layout, column, slice.where[column.name]);
  const [from, to] = [slice.from ?? undefined, slice.to ?? undefined];
  if (from === undefined && to === undefined) return { fixed };
  const bounded = layout.clustering.at(given);
  if (!bounded) throw new InputError(`this slice of ${layout.name} leaves no clustering column to bound`);
  for (const bound of [from, to]) if (bound !== undefined) checkValue(layout, bounded, bound);
  return { fixed, bounded, from, to };
}

export function checkLimit(limit: number = DEFAULT_PAGE_ROWS): number {
  if (!Number.isInteger(limit) || limit < 1) throw new InputError(`a page holds at least one row, not ${limit}`);
  return Math.min(limit, 2 ** 31 - 1);
}
