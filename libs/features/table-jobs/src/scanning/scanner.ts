import { InputError, mapConcurrently, retry } from '@tideline/commons';
import { type CassandraSession, quoteName, quoteNames, RAW_ALIAS, type RawPage } from '@tideline/storage';
import type { CqlTable } from './cql-table';
import { Pacer } from './limits';
import type { TokenRange } from './ring';
import type { ScanSettings } from './scan-settings';

/** Pages of large rows are limited to about this size. The first page is small, and shows how large the rows are. */
const PAGE_BYTES = 2 * 1024 * 1024;
const FIRST_PAGE_ROWS = 100;
/** These retries last about a minute in all. */
const RETRIES = { attempts: 12, firstDelayMs: 200, maxDelayMs: 10_000 };

export interface ScanContext {
  session: CassandraSession;
  settings: ScanSettings;
  signal: AbortSignal;
  onRetry?(error: unknown): void;
}

/**
 * Handles the pages of one range, in order. When it resolves, it must have finished every partition in the page except
 * the last, which may continue on the next page. On the last page, which may be empty, it must finish them all.
 */
export type PageHandler = (page: RawPage, isLast: boolean) => void | Promise<void>;

export interface Scan {
  table: CqlTable;
  /** What to select. It starts with the partition key. */
  selectors: readonly string[];
  openRange(): PageHandler;
}

/** Called after each page. The range is done up to and including the token `upTo`. */
export type OnPage = (range: TokenRange, upTo: bigint, rows: number) => void | Promise<void>;

export function selectCql(table: CqlTable, [first, ...rest]: readonly string[]): string {
  return `SELECT ${[`${first} AS ${RAW_ALIAS}`, ...rest].join(', ')} FROM ${table.cql}`;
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

/** Reads ranges in parallel. Each holds two pages at most: one with its handler, and the next on its way. */
export async function scanRanges(
  context: ScanContext,
  scan: Scan,
  ranges: readonly TokenRange[],
  onPage: OnPage,
): Promise<void> {
  const { session, settings } = context;
  await checkPartitioner(context);
  const token = `token(${quoteNames(scan.table.partition)})`;
  const cql = `${selectCql(scan.table, scan.selectors)} WHERE ${token} > ? AND ${token} <= ?`;
  const pacer = new Pacer(settings.rate);
  const largestPage = Math.min(settings.pageSize, Math.ceil((settings.rate ?? Infinity) / settings.parallelism));
  let fetchSize = Math.min(largestPage, FIRST_PAGE_ROWS);
  let failed = false;

  const read = async ({ start, end }: TokenRange, pageState?: string): Promise<RawPage> => {
    const options = { fetchSize, pageState, consistency: settings.readConsistency };
    const page = await retrying(context, () => session.readRaw(cql, [String(start), String(end)], options));
    if (page.rowCount === 0) return page;
    const rowBytes = page.end(page.rowCount - 1, scan.selectors.length - 1) / page.rowCount;
    fetchSize = Math.min(largestPage, Math.ceil(PAGE_BYTES / rowBytes));
    await pacer.take(page.rowCount, context.signal);
    return page;
  };

  const scanRange = async (range: TokenRange): Promise<void> => {
    const handle = scan.openRange();
    let upTo = range.start;
    // It goes by the paging state, and not by the rows: an empty page can have more behind it.
    for (let next: Promise<RawPage> | undefined = read(range); next && !failed;) {
      const page: RawPage = await next;
      context.signal.throwIfAborted();
      next = page.pageState ? read(range, page.pageState) : undefined;
      next?.catch(() => undefined);
      await handle(page, !next);
      if (!next) upTo = range.end;
      else if (page.rowCount > 0)
        upTo = (await session.tokenOf(partitionKeyOf(scan.table, page, page.rowCount - 1))) - 1n;
      await onPage(range, upTo, page.rowCount);
    }
  };

  await mapConcurrently(ranges, settings.parallelism, (range) =>
    scanRange(range).catch((error: unknown) => {
      failed = true;
      throw error;
    }),
  );
}

async function checkPartitioner(context: ScanContext): Promise<void> {
  const [{ partitioner }] = await retrying(context, () =>
    context.session.readSystem('SELECT partitioner FROM system.local'),
  );
  if (!partitioner.endsWith('Murmur3Partitioner'))
    throw new InputError(`table jobs need Murmur3Partitioner, not ${partitioner}`);
}
