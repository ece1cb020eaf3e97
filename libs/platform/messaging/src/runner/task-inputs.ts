import type { Backend } from '../backend';
import { BatchCursor } from '../batches/batch-cursor';
import { giveBack } from '../batches/slabs';
import { PartitionReader } from '../reading/partition-reader';
import type { Bell } from '../waiting';
import type { Ledger } from './ledger';

/** A task with state may act on silence, so it must learn well within 5 s that a fetch hangs. Others can sleep longer. */
const WAIT_MS = { withState: 2_500, withoutState: 10_000 };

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
  private unfinished: (Delivery & { fetchedBytes: Buffer }) | null = null;

  constructor(backend: Backend, ledger: Ledger, bell: Bell) {
    const { stage, partition, signal } = ledger.assignment;
    const waitMs = stage.stateTopic === undefined ? WAIT_MS.withoutState : WAIT_MS.withState;
    this.turns = [...ledger.inputs];
    for (const topic of ledger.inputs) {
      const options = { offset: ledger.positions.get(topic) ?? 0, waitMs, bell, signal };
      this.readers.set(topic, new PartitionReader(backend.openSource(topic, partition, signal), options));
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

  /** Returns the next records to process. A delivery is returned again until its cursor has reached the end. */
  next(): Delivery | null {
    if (this.unfinished?.records.exhausted === false) return this.unfinished;
    if (this.unfinished) giveBack(this.unfinished.fetchedBytes);
    this.unfinished = null;
    for (const [index, topic] of this.turns.entries()) {
      const fetched = this.readers.get(topic)?.take();
      if (!fetched) continue;
      this.turns.push(...this.turns.splice(index, 1));
      const lagging = fetched.nextOffset < fetched.endOffset;
      this.unfinished = { topic, records: new BatchCursor(fetched, true), lagging, fetchedBytes: fetched.bytes };
      return this.unfinished;
    }
    return null;
  }
}
