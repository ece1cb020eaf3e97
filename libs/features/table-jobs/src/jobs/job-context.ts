import { Progress, type Shard } from '@tideline/commons';
import type { Tables } from '@tideline/storage';
import { describeUnreadable } from '../enrich/row-json';
import { coverage, RING, split, type TokenRange } from '../scanning/ring';
import type { ScanContext } from '../scanning/reads';
import { type Scan, scanRanges } from '../scanning/scanner';
import { unreadableReason } from '../scanning/unreadable';

/** A job prints only this many failures, and as many retries. */
export const SHOWN_FAILURES = 20;

export interface JobContext extends ScanContext {
  /** The tenant's keyspace and its tables, where progress is kept. */
  keyspace: string;
  tables: Tables;
  shard: Shard;
  /** Tells the user something, on a line of its own. */
  say(text: string): void;
}

/**
 * Reads a whole table without saving progress, for steps that keep their result in memory. It names the partitions
 * that it could not read, and returns their number.
 */
export async function scanOnce(context: JobContext, scan: Scan): Promise<number> {
  const progress = new Progress('rows');
  const done = new Map<TokenRange, TokenRange>();
  let [rows, unreadable] = [0, 0];
  const timer = setInterval(() => progress.update(rows, coverage(RING, [...done.values()])), 250);
  try {
    await scanRanges(context, scan, split([RING], context.settings.splits), {
      onPage(range, upTo, pageRows) {
        done.set(range, { start: range.start, end: upTo });
        rows += pageRows;
      },
      onUnreadable(partition) {
        if (++unreadable > SHOWN_FAILURES) return;
        progress.clear();
        context.say(`left out: ${describeUnreadable(scan.table, partition)}: ${unreadableReason(scan.table)}`);
      },
    });
    return unreadable;
  } finally {
    clearInterval(timer);
    progress.clear();
  }
}
