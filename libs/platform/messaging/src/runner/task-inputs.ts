import type { Backend } from '../backend';
import { BatchCursor } from '../batches/batch-cursor';
import { FETCH_BYTES } from '../batches/format';
import { giveBack } from '../batches/slabs';
import { type HeldFetch, PartitionReader } from '../reading/partition-reader';
import type { ReadAhead } from '../reading/read-ahead';
import type { Bell } from '../waiting';
import type { Ledger } from './ledger';

/** A task with state may act on silence, so it must learn well within 5 s that a fetch hangs. Others can sleep longer. */
const WAIT_MS = { withState: 2_500, withoutState: 10_000 };
/** Under a quota each fetch is committed by itself, so smaller fetches make smaller transactions. */
const THROTTLED_FETCH_BYTES = 128 * 1024;

export interface Delivery {
  topic: string;
  records: BatchCursor;
  /** Whether more was committed behind these records. */
  lagging: boolean;
}

/** A task's partition of each input, taken in turn. */
export class TaskInputs {
  private readonly readers = new Map<string, PartitionReader>();
  private readonly turns: string[];
  private unfinished: (Delivery & { fetched: HeldFetch }) | null = null;

  constructor(backend: Backend, ledger: Ledger, bell: Bell, readAhead: ReadAhead) {
    const { stage, partition, signal } = ledger.assignment;
    const waitMs = stage.stateTopic === undefined ? WAIT_MS.withoutState : WAIT_MS.withState;
    const maxBytes = (): number => (backend.isThrottled() ? THROTTLED_FETCH_BYTES : FETCH_BYTES);
    this.turns = [...ledger.inputs];
    for (const topic of ledger.inputs) {
      const options = { offset: ledger.positions.get(topic) ?? 0, waitMs, bell, signal, readAhead, maxBytes };
      const source = backend.openSource(topic, partition, signal, ledger.bookmarks.get(topic));
      this.readers.set(topic, new PartitionReader(source, options));
    }
  }

  get outage(): string | null {
    for (const { outage } of this.readers.values()) if (outage) return outage.message;
    return null;
  }

  /** An input that lacks this partition has nothing to wait for. */
  readonly caughtUp = (topic: string): boolean => {
    const pending = this.unfinished?.topic === topic && !this.unfinished.records.exhausted;
    return !pending && (this.readers.get(topic)?.caughtUp ?? true);
  };

  /** The input of the delivery that the task has not finished, if there is one. */
  get unfinishedTopic(): string | undefined {
    return this.unfinished?.records.exhausted === false ? this.unfinished.topic : undefined;
  }

  /** Frees the bytes of a delivery whose cursor has reached the end. */
  private releaseFinished(): void {
    if (!this.unfinished) return;
    giveBack(this.unfinished.fetched.bytes);
    this.unfinished.fetched.release();
    this.unfinished = null;
  }

  /** Returns the next records to process. A delivery is returned again until its cursor has reached the end. */
  next(): Delivery | null {
    if (this.unfinished?.records.exhausted === false) return this.unfinished;
    this.releaseFinished();
    for (const [index, topic] of this.turns.entries()) {
      const fetched = this.readers.get(topic)?.take();
      if (!fetched) continue;
      this.turns.push(...this.turns.splice(index, 1));
      const lagging = fetched.nextOffset < fetched.endOffset;
      this.unfinished = { topic, records: new BatchCursor(fetched, true), lagging, fetched };
      return this.unfinished;
    }
    return null;
  }
}
