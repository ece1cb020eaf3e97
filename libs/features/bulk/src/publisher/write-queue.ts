import type { Prepared } from './batch-writer';

/** A write of one key, and everyone who waits for it. */
export interface Entry<Write, Claim> {
  write: Write;
  claims: Claim[];
  taken: boolean;
  /** A newer write of the same key, which arrived while this one was being sent. */
  successor?: Entry<Write, Claim>;
  nextInLine?: Entry<Write, Claim>;
}

/**
 * Writes in order of arrival, with at most one of each key in line or under way. A newer write replaces one that
 * still waits, and queues behind one that was taken, so that a retry can never overwrite it.
 */
export class WriteQueue<Write extends Prepared, Claim> {
  /** The number of items, and their bytes, that were added and not yet taken. */
  size = 0;
  bytes = 0;
  /** The number of entries that `take` could return. */
  ready = 0;
  private readonly byKey = new Map<string, Entry<Write, Claim>>();
  private first?: Entry<Write, Claim>;
  private last?: Entry<Write, Claim>;

  add(write: Write, claim: Claim): void {
    this.size++;
    this.bytes += write.bytes;
    const current = this.byKey.get(write.key);
    const waiting = current?.taken ? current.successor : current;
    if (waiting) {
      this.bytes -= waiting.write.bytes;
      waiting.write = write;
      waiting.claims.push(claim);
      return;
    }
    const entry = { write, claims: [claim], taken: false, successor: undefined, nextInLine: undefined };
    if (current) current.successor = entry;
    else this.line(entry);
  }

  /** Takes the entries for one batch. It returns at least one if any is ready, whatever its size. */
  take(maxItems: number, maxBytes: number): Entry<Write, Claim>[] {
    const batch: Entry<Write, Claim>[] = [];
    let bytes = 0;
    while (this.first && batch.length < maxItems) {
      const entry = this.first;
      if (batch.length > 0 && bytes + entry.write.bytes > maxBytes) break;
      this.first = entry.nextInLine;
      entry.nextInLine = undefined;
      entry.taken = true;
      bytes += entry.write.bytes;
      this.size -= entry.claims.length;
      batch.push(entry);
    }
    this.bytes -= bytes;
    this.ready -= batch.length;
    return batch;
  }

  /** Call this once a taken entry is stored or has failed, so that the next write of its key can start. */
  release(entry: Entry<Write, Claim>): void {
    if (entry.successor) this.line(entry.successor);
    else this.byKey.delete(entry.write.key);
  }

  private line(entry: Entry<Write, Claim>): void {
    this.byKey.set(entry.write.key, entry);
    if (this.first && this.last) this.last.nextInLine = entry;
    else this.first = entry;
    this.last = entry;
    this.ready++;
  }
}
