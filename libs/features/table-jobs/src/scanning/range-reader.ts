import { InvalidStatementError, type RawPage } from '@tideline/storage';
import type { CqlTable } from './cql-table';
import { partitionKeyOf, retrying, type ScanContext, selectCql, tokenCql, unlessAborted } from './reads';
import { RING, type TokenRange } from './ring';
import { keyOfToken, type UnreadablePartition } from './unreadable';

/** After an aborted read, the next asks for this many times fewer rows. */
const SHRINK_FACTOR = 16;

/** `upTo` is the token up to which the range is done once this step has been handled. */
export type RangeStep = { upTo: bigint; endsRange: boolean } & (
  { page: RawPage; endsPartition: boolean } | { unreadable: UnreadablePartition }
);

/**
 * Reads one token range page by page. Cassandra aborts a read that passes too many tombstones, in one partition or in
 * many. The reader then asks for fewer rows, and after that for ever smaller parts of the range, until the read
 * succeeds or only one partition is left. It reports that partition, and continues behind it.
 */
export class RangeReader {
  private readonly cql: string;
  /** The ends of the parts that are still to be read. The last is that of the current part. */
  private ends: bigint[];
  private start: bigint;
  private upTo: bigint;
  /** Set while the current part has more pages. */
  private position?: { pageState: string; key?: Buffer[] };
  private mostRows = Infinity;

  constructor(
    private readonly context: ScanContext,
    private readonly table: CqlTable,
    selectors: readonly string[],
    private readonly range: TokenRange,
  ) {
    this.cql = `${selectCql(table, selectors)} WHERE ${tokenCql(table)} > ? AND ${tokenCql(table)} <= ?`;
    this.ends = [range.end];
    this.start = this.upTo = range.start;
  }

  /** Must not be called while an earlier call is under way, nor after a step that ends the range. */
  async next(wantedRows: number): Promise<RangeStep> {
    for (let confirmed = false; ;) {
      this.context.signal.throwIfAborted();
      const end = this.ends[this.ends.length - 1];
      const rows = Math.min(wantedRows, this.mostRows);
      const page = await unlessAborted(this.context, () => this.read(this.start, end, rows, this.position?.pageState));
      if (page) return this.advance(page, end);
      if (rows > 1) this.mostRows = Math.ceil(rows / SHRINK_FACTOR);
      else if (end - this.upTo > 1n) this.ends.push(this.nearerEnd(end));
      else if (confirmed) return this.skip(end);
      else {
        // A server that aborts every read is having an outage, for which no partition is to blame.
        const neighbour = end - 1n > RING.start ? end - 1n : end + 1n;
        await retrying(this.context, () => this.read(neighbour - 1n, neighbour, 1));
        confirmed = true;
      }
    }
  }

  /** The partition that is under way is the first suspect. Without one, what is left of the part is halved. */
  private nearerEnd(end: bigint): bigint {
    return this.upTo + (this.position?.key ? 1n : (end - this.upTo) / 2n);
  }

  private read(start: bigint, end: bigint, fetchSize: number, pageState?: string): Promise<RawPage> {
    const { session, settings } = this.context;
    const options = { fetchSize, pageState, consistency: settings.readConsistency };
    return session.readRaw(this.cql, [String(start), String(end)], options);
  }

  /** Only the paging state tells whether more follows, because an empty page need not be the last. */
  private async advance(page: RawPage, end: bigint): Promise<RangeStep> {
    const { pageState, rowCount } = page;
    if (!pageState) {
      this.ends.pop();
      return { page, endsPartition: true, ...this.finishPart(end) };
    }
    this.mostRows *= 2;
    const key = rowCount > 0 ? partitionKeyOf(this.table, page, rowCount - 1) : this.position?.key;
    this.position = { pageState, key };
    if (key) this.upTo = (await this.context.session.tokenOf(key)) - 1n;
    return { page, endsPartition: false, upTo: this.upTo, endsRange: false };
  }

  private async skip(token: bigint): Promise<RangeStep> {
    const key =
      this.position?.key ??
      // A cluster's guardrails can forbid the search. The partition is then named by its token alone.
      (await keyOfToken(this.context, this.table, token).catch((error: unknown) => {
        if (error instanceof InvalidStatementError) return undefined;
        throw error;
      }));
    this.ends = [this.range.end];
    return { unreadable: { token, key }, ...this.finishPart(token) };
  }

  private finishPart(end: bigint): { upTo: bigint; endsRange: boolean } {
    this.start = this.upTo = end;
    this.position = undefined;
    return { upTo: end, endsRange: end === this.range.end };
  }
}
