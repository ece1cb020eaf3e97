import { retry } from '@tideline/commons';
import {
  type CassandraSession,
  quoteName,
  quoteNames,
  RAW_ALIAS,
  type RawPage,
  ReadRefusedError,
} from '@tideline/storage';
import type { CqlTable } from './cql-table';
import type { ScanSettings } from './scan-settings';

/** These retries last about a minute in all. */
const RETRIES = { attempts: 12, firstDelayMs: 200, maxDelayMs: 10_000 };

export interface ScanContext {
  session: CassandraSession;
  settings: ScanSettings;
  signal: AbortSignal;
  onRetry?(error: unknown): void;
}

export interface FoundRow {
  page: RawPage;
  row: number;
}

export function selectCql(table: CqlTable, [first, ...rest]: readonly string[]): string {
  return `SELECT ${[`${first} AS ${RAW_ALIAS}`, ...rest].join(', ')} FROM ${table.cql}`;
}

export function tokenCql(table: CqlTable): string {
  return `token(${quoteNames(table.partition)})`;
}

export function columnSelectors(columns: readonly { name: string }[]): string[] {
  return columns.map(({ name }) => quoteName(name));
}

export function partitionKeyOf(table: CqlTable, page: RawPage, row: number): Buffer[] {
  return table.partition.map((_, column) => page.cell(row, column) ?? Buffer.alloc(0));
}

/** Tries again while Cassandra is unavailable. */
export function retrying<T>({ signal, onRetry }: ScanContext, call: () => Promise<T>): Promise<T> {
  return retry(call, { ...RETRIES, signal, onRetry });
}

/** Like `retrying`, but returns undefined at once if a replica aborts the read. */
export function unlessAborted<T>(context: ScanContext, read: () => Promise<T>): Promise<T | undefined> {
  return retrying(context, () =>
    read().catch((error) => (error instanceof ReadRefusedError ? undefined : Promise.reject(error))),
  );
}
