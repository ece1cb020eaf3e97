import { InputError, mapConcurrently } from '@tideline/commons';
import type { RawPage } from '@tideline/storage';
import type { CqlTable } from './cql-table';
import { Pacer } from './limits';
import { RangeReader, type RangeStep } from './range-reader';
import { retrying, type ScanContext } from './reads';
import type { TokenRange } from './ring';
import type { UnreadablePartition } from './unreadable';

/** Pages of large rows are limited to about this size. The first page is small, and shows how large the rows are. */
const PAGE_BYTES = 2 * 1024 * 1024;
const FIRST_PAGE_ROWS = 100;

/**
 * Handles the pages of one range, in order. When it resolves, it must have finished every partition in the page except
 * the last, which may continue on the next page. On the last page, which may be empty, it must finish them all.
 * A handler whose unfinished partition turns out to be unreadable is discarded, and a new one takes the rest.
 */
export type PageHandler = (page: RawPage, isLast: boolean) => void | Promise<void>;

export interface Scan {
  table: CqlTable;
  /** What to select. It starts with the partition key. */
  selectors: readonly string[];
  openRange(): PageHandler;
}

export interface ScanObserver {
  /** Called after each page. The range is done up to and including the token `upTo`. */
  onPage(range: TokenRange, upTo: bigint, rows: number): void | Promise<void>;
  /** Called before the partition's token counts as done. The scan then continues behind it. */
  onUnreadable(partition: UnreadablePartition): void | Promise<void>;
}

/** Reads ranges in parallel. Each holds two pages at most: one with its handler, and the next on its way. */
export async function scanRanges(
  context: ScanContext,
  scan: Scan,
  ranges: readonly TokenRange[],
  { onPage, onUnreadable }: ScanObserver,
): Promise<void> {
  const { settings } = context;
  await checkPartitioner(context);
  const pacer = new Pacer(settings.rate);
  const largestPage = Math.min(settings.pageSize, Math.ceil((settings.rate ?? Infinity) / settings.parallelism));
  let fetchSize = Math.min(largestPage, FIRST_PAGE_ROWS);
  let failed = false;

  const read = async (reader: RangeReader): Promise<RangeStep> => {
    const step = await reader.next(fetchSize);
    if (!('page' in step) || step.page.rowCount === 0) return step;
    const { page } = step;
    const rowBytes = page.end(page.rowCount - 1, scan.selectors.length - 1) / page.rowCount;
    fetchSize = Math.min(largestPage, Math.ceil(PAGE_BYTES / rowBytes));
    await pacer.take(page.rowCount, context.signal);
    return step;
  };

  const scanRange = async (range: TokenRange): Promise<void> => {
    const reader = new RangeReader(context, scan.table, scan.selectors, range);
    let handle: PageHandler | undefined;
    for (let next: Promise<RangeStep> | undefined = read(reader); next && !failed;) {
      const step: RangeStep = await next;
      context.signal.throwIfAborted();
      next = step.endsRange ? undefined : read(reader);
      next?.catch(() => undefined);
      if ('page' in step) await (handle ??= scan.openRange())(step.page, step.endsPartition);
      else await onUnreadable(step.unreadable);
      if (!('page' in step) || step.endsPartition) handle = undefined;
      await onPage(range, step.upTo, 'page' in step ? step.page.rowCount : 0);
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
