import { UnavailableError } from '@tideline/commons';
import type { LogDatabase } from './log-database';

/** This is also a Kafka broker's default. */
const DEFAULT_RETENTION_MS = 7 * 86_400_000;
/** How many times its size limit a partition may reach with records that are still unread. */
const UNREAD_FACTOR = 8;

/**
 * Bounds the streams on the disk. Age removes any record. Size removes only what every group has read, so a burst
 * never loses an acknowledged record: a partition that is too far behind refuses more. Runs inside a transaction.
 */
export class Retention {
  constructor(
    private readonly database: LogDatabase,
    private readonly partitionBytes: number,
  ) {}

  /** Trims the first partition that has something to remove, and returns whether there was one. */
  trimNext(nowMs: number): boolean {
    for (const { name, partitions } of this.database.catalogue.topics()) {
      for (let partition = 0; partition < partitions; partition++) if (this.trim(name, partition, nowMs)) return true;
    }
    return false;
  }

  trimIfLarge(topic: string, partition: number, nowMs: number): void {
    if (this.database.catalogue.extent(topic, partition).bytes > this.partitionBytes)
      this.trim(topic, partition, nowMs);
  }

  checkRoom(topic: string, partition: number): void {
    const { bytes } = this.database.catalogue.extent(topic, partition);
    if (bytes <= this.partitionBytes * UNREAD_FACTOR) return;
    throw new UnavailableError(
      `Partition ${partition} of ${topic} holds ${bytes} unread bytes, and takes no more until they are processed`,
    );
  }

  private trim(topic: string, partition: number, nowMs: number): boolean {
    const { catalogue, partitions } = this.database;
    const { kind, retentionMs = DEFAULT_RETENTION_MS } = catalogue.requireTopic(topic);
    if (kind === 'compacted') return false;
    const readUpTo = catalogue.readUpTo(topic, partition);
    return partitions.trim(
      topic,
      partition,
      (batch, { bytes }) =>
        batch.timeMs < nowMs - retentionMs || (bytes > this.partitionBytes && batch.offsetAfter <= readUpTo),
    );
  }
}
