import type { PartitionWrite } from '../backend';
import { RecordBatchWriter } from '../batches/batch-writer';
import { TRACE_HEADER } from '../batches/format';
import { withHeaders } from '../batches/join-batches';
import type { Outbox } from '../stage';

const FULL_BYTES = { least: 64 * 1024, most: 4 * 2 ** 20 };

export class TaskOutbox implements Outbox {
  private readonly writers = new Map<string, Map<number, RecordBatchWriter>>();
  private fullBytes = FULL_BYTES.most;

  /** @param tally Counts the task's state changes too: they go in the same transaction. */
  constructor(private readonly tally: { bytes: number }) {}

  get full(): boolean {
    return this.tally.bytes >= this.fullBytes;
  }

  /** Sets the size at which it is full, within the bounds of a useful transaction. */
  limitTo(bytes: number): void {
    this.fullBytes = Math.min(Math.max(bytes, FULL_BYTES.least), FULL_BYTES.most);
  }

  to(topic: string, partition: number): RecordBatchWriter {
    let writers = this.writers.get(topic);
    if (!writers) this.writers.set(topic, (writers = new Map()));
    let writer = writers.get(partition);
    if (!writer) writers.set(partition, (writer = new RecordBatchWriter(this.tally)));
    return writer;
  }

  take(traceparent: string | null): PartitionWrite[] {
    const writes: PartitionWrite[] = [];
    for (const [topic, writers] of this.writers) {
      for (const [partition, writer] of writers) {
        const batches = writer.take();
        if (batches.length === 0) continue;
        if (traceparent !== null) batches[0] = withHeaders(batches[0], { [TRACE_HEADER]: traceparent });
        writes.push({ topic, partition, batches });
      }
    }
    return writes;
  }
}
