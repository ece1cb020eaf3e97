import { createHash } from 'node:crypto';
import type { Database, Key } from 'lmdb';
import type { Fetched, PartitionWrite } from '../backend';
import { BatchCursor } from '../batches/batch-cursor';
import { RecordBatchWriter } from '../batches/batch-writer';
import {
  APPEND_TIME_FLAG,
  FETCH_BYTES,
  MAX_TIMESTAMP,
  offsetAfter,
  readInt64,
  recordCountOf,
  sealBatch,
} from '../batches/format';
import type { TopicCatalogue, Extent } from './catalogue';

/** One call of `trim` removes at most this much, so that its transaction stays short. */
const TRIM_LIMIT = { batches: 4_096, bytes: 32 * 2 ** 20 };

/**
 * The batches of every partition, each under [topic, partition, last offset]: a range from any offset then starts at
 * the batch that holds it. Methods that write run inside the caller's transaction.
 */
export class PartitionStore {
  constructor(
    private readonly batches: Database<Buffer, Key>,
    /** The offset of each live key of a compacted partition. */
    private readonly keys: Database<number, Key>,
    private readonly catalogue: TopicCatalogue,
  ) {}

  read(topic: string, partition: number, offset: number): Fetched {
    const { start, end } = this.catalogue.extent(topic, partition);
    const fromOffset = Math.max(offset, start);
    const pieces: Buffer[] = [];
    let nextOffset = Math.max(fromOffset, end);
    let bytes = 0;
    for (const { value } of fromOffset < end ? this.range(topic, partition, fromOffset, end) : []) {
      pieces.push(value);
      if ((bytes += value.length) < FETCH_BYTES) continue;
      nextOffset = offsetAfter(value, 0);
      break;
    }
    return { bytes: pieces.length === 1 ? pieces[0] : Buffer.concat(pieces), fromOffset, nextOffset, endOffset: end };
  }

  /** Returns the offset of the first record that was written. */
  write({ topic, partition, batches }: PartitionWrite, timeMs: number): number {
    const { kind } = this.catalogue.requireTopic(topic, partition);
    const extent = this.catalogue.extent(topic, partition);
    const firstOffset = extent.end;
    for (const batch of batches) {
      sealBatch(batch, { attributes: APPEND_TIME_FLAG, timeMs, baseOffset: extent.end });
      extent.end += recordCountOf(batch);
      if (kind === 'compacted') this.replaceKeys(topic, partition, batch, extent.end);
      else {
        this.batches.putSync([topic, partition, extent.end - 1], batch);
        extent.bytes += batch.length;
      }
    }
    this.catalogue.setExtent(topic, partition, extent);
    return firstOffset;
  }

  /** Removes a stream's oldest batches for as long as `expendable` says so, and returns whether it removed any. */
  trim(
    topic: string,
    partition: number,
    expendable: (batch: { timeMs: number; offsetAfter: number }, extent: Extent) => boolean,
  ): boolean {
    const extent = this.catalogue.extent(topic, partition);
    const removed: number[] = [];
    const leastBytes = extent.bytes - TRIM_LIMIT.bytes;
    for (const { value } of this.range(topic, partition, extent.start, extent.end)) {
      const batch = { timeMs: readInt64(value, MAX_TIMESTAMP), offsetAfter: offsetAfter(value, 0) };
      if (removed.length === TRIM_LIMIT.batches || extent.bytes <= leastBytes || !expendable(batch, extent)) break;
      removed.push(batch.offsetAfter - 1);
      extent.start = batch.offsetAfter;
      extent.bytes -= value.length;
    }
    for (const lastOffset of removed) this.batches.removeSync([topic, partition, lastOffset]);
    if (removed.length > 0) this.catalogue.setExtent(topic, partition, extent);
    return removed.length > 0;
  }

  private range(topic: string, partition: number, from: number, to: number): Iterable<{ value: Buffer }> {
    return this.batches.getRange({ start: [topic, partition, from], end: [topic, partition, to] });
  }

  /** Compacts as it writes: each record is a batch of its own, which the key's next record removes. */
  private replaceKeys(topic: string, partition: number, batch: Buffer, nextOffset: number): void {
    const records = new BatchCursor({ bytes: batch, fromOffset: 0, nextOffset });
    const writer = new RecordBatchWriter();
    while (records.next()) {
      const key = records.keyStart < 0 ? null : batch.subarray(records.keyStart, records.keyEnd);
      // The database's keys are limited in length, and a record's are not.
      const place = [
        topic,
        partition,
        createHash('sha256')
          .update(key ?? '')
          .digest('base64url'),
      ];
      const previous = this.keys.get(place);
      if (previous !== undefined) this.batches.removeSync([topic, partition, previous]);
      if (records.valueStart < 0) {
        this.keys.removeSync(place);
        continue;
      }
      writer.addRange(key, batch, records.valueStart, records.valueEnd);
      const seal = { attributes: APPEND_TIME_FLAG, timeMs: records.appendTimeMs, baseOffset: records.offset };
      this.batches.putSync([topic, partition, records.offset], sealBatch(writer.take()[0], seal));
      this.keys.putSync(place, records.offset);
    }
  }
}
