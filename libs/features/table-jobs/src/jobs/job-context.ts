import { Progress, type Shard } from '@tideline/commons';
import type { Tables } from '@tideline/storage';
import { coverage, RING, split, type TokenRange } from '../scanning/ring';
import { type Scan, type ScanContext, scanRanges } from '../scanning/scanner';

export interface JobContext extends ScanContext {
  /** The tenant's keyspace and its tables, where progress is kept. */
  keyspace: string;
  tables: Tables;
  shard: Shard;
  /** Tells the user something, on a line of its own. */
  say(text: string): void;
}

/**
 * Reads a whole table without saving progress. It serves steps that keep their result in memory, and so cannot resume.
 */
export async function scanOnce(context: JobContext, scan: Scan): Promise<void> {
  const progress = new Progress('rows');
  const done = new Map<TokenRange, TokenRange>();
  let rows = 0;
  const timer = setInterval(() => progress.update(rows, coverage(RING, [...done.values()])), 250);
  try {
    await scanRanges(context, scan, split([RING], context.settings.splits), (range, upTo, pageRows) => {
      done.set(range, { start: range.start, end: upTo });
      rows += pageRows;
    });
  } finally {
    clearInterval(timer);
    progress.clear();
  }
}
