import { MemoryPool, type MemoryShare, processBudget } from '@tideline/commons';

/** These two limits keep one step of a task, and the write that follows it, short. */
const MAX_RECORDS = 5000;
const MAX_BYTES = 16 * 1024 * 1024;
/** Roughly what the objects around a record take, from parsing to the write. */
const RECORD_OVERHEAD_BYTES = 400;

const sharedPool = new MemoryPool(processBudget().work.bytes / 2);

/** Counts the records that a task holds until its next tick. All tasks of the process share one limit on them. */
export class WaitingRoom {
  private readonly share: MemoryShare;
  private records = 0;
  private bytes = 0;
  private allowedBytes = Infinity;

  constructor(
    signal: AbortSignal,
    private readonly maxRecords = MAX_RECORDS,
    pool = sharedPool,
  ) {
    this.share = pool.join(signal);
  }

  /** An empty room is never full, so every task makes progress. */
  get full(): boolean {
    return this.records >= this.maxRecords || this.bytes >= Math.min(MAX_BYTES, this.allowedBytes);
  }

  add({ valueStart, valueEnd }: { valueStart: number; valueEnd: number }): void {
    this.records++;
    this.bytes += RECORD_OVERHEAD_BYTES + Math.max(0, valueEnd - valueStart);
    this.allowedBytes = this.share.hold(this.bytes);
  }

  clear(): void {
    this.records = this.bytes = 0;
    this.allowedBytes = this.share.hold(0);
  }
}
