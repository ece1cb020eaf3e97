import { InputError, messageOf } from '@tideline/commons';
import { type CassandraSession, InvalidStatementError, quoteName, type RawPage } from '@tideline/storage';
import { type CqlTable, isKey, unquote } from './cql-table';
import { columnSelectors, selectCql, tokenCql } from './reads';

/** A part of a row with its own write time: a column, or a field of a user-defined type that is not frozen. */
export interface TimedField {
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

/** What to select to read every value of a table with its write time and time to live. */
export interface TimedSelection {
  /** The columns in their order, followed by the fields' values, write times and times to live. */
  selectors: string[];
  fields: TimedField[];
}

/** A value, or some elements of a collection, that were written together. */
export interface TimedValue {
  bytes: Buffer;
  micros: bigint;
  /** The time to live that was left when the value was read, or Infinity if it does not expire. */
  ttlSeconds: number;
}

export async function selectAll(session: CassandraSession, source: CqlTable): Promise<TimedSelection> {
  const selectors = columnSelectors(source.columns);
  const parts: Omit<TimedField, 'timeAt'>[] = [];
  for (const [column, { name, type }] of source.columns.entries()) {
    if (isKey(source.columns[column])) continue;
    const cql = quoteName(name);
    const userType = source.userTypes.get(unquote(type));
    const kind = (['set', 'map', 'list'] as const).find((kind) => type.startsWith(`${kind}<`)) ?? 'single';
    if (!userType) parts.push({ column, cql, kind, valueAt: column });
    for (const field of userType ?? []) {
      const fieldCql = `${cql}.${quoteName(field.name)}`;
      parts.push({ column, cql: fieldCql, kind: 'field', valueAt: selectors.push(fieldCql) - 1 });
    }
  }
  const fields = parts.map((part) => ({
    ...part,
    timeAt: selectors.push(`WRITETIME(${part.cql})`, `TTL(${part.cql})`) - 2,
  }));
  try {
    await session.readRaw(`${selectCql(source, selectors)} WHERE ${tokenCql(source)} = 0`, [], {});
  } catch (error) {
    if (!(error instanceof InvalidStatementError)) throw error;
    throw new InputError(
      `the write times of ${source.label} cannot be read; those of collections need Cassandra 5 (${messageOf(error)})`,
    );
  }
  return { selectors, fields };
}

/**
 * Returns how much to subtract from a time to live in this page when it is written again, so that the new cell does not
 * outlive the old one. The server counts whole seconds, and the write has yet to reach it.
 */
export function ageSecondsOf(page: RawPage): number {
  return Math.ceil((performance.now() - page.askedAtMs) / 1000) + 1;
}

/** Returns a field's value as runs of elements that share a write time and a time to live. A null has no runs. */
export function timedValues(page: RawPage, row: number, { kind, valueAt, timeAt }: TimedField): TimedValue[] {
  const [bytes, times, ttls] = [valueAt, timeAt, timeAt + 1].map((column) => page.cell(row, column));
  if (!bytes || !times) return [];
  const ttlOf = (cell?: Buffer | null): number => cell?.readInt32BE() ?? Infinity;
  if (kind === 'single' || kind === 'field')
    return [{ bytes, micros: times.readBigInt64BE(), ttlSeconds: ttlOf(ttls) }];

  const cellsEach = kind === 'map' ? 2 : 1;
  const elementTtls = ttls ? [...cellsOf(ttls)] : [];
  const cells = [...cellsOf(bytes)];
  const runs: (Omit<TimedValue, 'bytes'> & { cells: (Buffer | null)[] })[] = [];
  for (const [i, time] of [...cellsOf(times)].entries()) {
    const [micros, ttlSeconds] = [time?.readBigInt64BE() ?? 0n, ttlOf(elementTtls[i])];
    const last = runs.at(-1);
    if (last?.micros !== micros || last.ttlSeconds !== ttlSeconds) runs.push({ micros, ttlSeconds, cells: [] });
    runs[runs.length - 1].cells.push(...cells.slice(i * cellsEach, (i + 1) * cellsEach));
  }
  return runs.map(({ cells, ...timing }) => ({ ...timing, bytes: collectionOf(cells, cells.length / cellsEach) }));
}

function* cellsOf(collection: Buffer): Generator<Buffer | null> {
  for (let at = 4; at < collection.length;) {
    const length = collection.readInt32BE(at);
    at += 4 + Math.max(0, length);
    yield length < 0 ? null : collection.subarray(at - length, at);
  }
}

function collectionOf(cells: readonly (Buffer | null)[], count: number): Buffer {
  const bytes = Buffer.allocUnsafe(cells.reduce((sum, cell) => sum + 4 + (cell?.length ?? 0), 4));
  let at = bytes.writeInt32BE(count);
  for (const cell of cells) {
    at = bytes.writeInt32BE(cell?.length ?? -1, at);
    at += cell?.copy(bytes, at) ?? 0;
  }
  return bytes;
}

export function microsBytes(micros: bigint): Buffer {
  const bytes = Buffer.allocUnsafe(8);
  bytes.writeBigInt64BE(micros);
  return bytes;
}
