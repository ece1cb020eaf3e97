import {
  type BatchMark,
  batchEnd,
  type Bookmark,
  contradicts,
  type Decompress,
  FETCH_BYTES,
  type Fetched,
  type FetchSource,
  lastMarkOf,
  LogChangedError,
  markOf,
  offsetAfterAll,
  recreatedTopic,
  requireBatchFormat,
} from '@tideline/messaging/backend';
import type { Cluster } from './client/cluster';
import { Connections, REQUEST_TIMEOUT_MS } from './client/connections';
import { refusal } from './client/kafka-errors';
import { fetchRaw, type RawFetch } from './client/raw-fetch';
import { nameOf } from './kafka-settings';
import { listOffsets } from './offsets';

const OFFSET_OUT_OF_RANGE = 1;
/** A fetch gives up early, so that readiness soon reports an outage. `PartitionReader` then tries again. */
const PATIENCE_MS = 5_000;
/** While fetches succeed, the topic's id is looked up this often, once for all readers of the process. */
const ID_MAX_AGE_MS = 1_000;

/**
 * Fetches one partition over a connection of its own. In a shared fetch, a partition that waits for records would hold
 * back one that has them, and one whose task is slow would have to be taken in and out.
 *
 * An offset alone does not say which log it belongs to. So records are handed on only while the topic has the same id,
 * and, after anything that could have cut the log, while the last batch that was read is still in its place.
 */
export class PartitionSource implements FetchSource {
  private readonly connections: Connections;
  private readonly name: string;
  private topicId: string | null;
  private lastBatch: BatchMark | undefined;
  /** Whether the log may have been cut since `lastBatch` was read. */
  private inDoubt = true;
  private hadBatch = false;

  constructor(
    private readonly cluster: Cluster,
    private readonly place: { topic: string; partition: number; bookmark?: Bookmark },
    private readonly decompress: Decompress,
    signal: AbortSignal,
  ) {
    this.connections = new Connections(cluster.settings, signal);
    this.name = `Partition ${place.partition} of ${place.topic}`;
    this.topicId = place.bookmark?.topicId ?? null;
    this.lastBatch = place.bookmark?.batch;
  }

  async fetch(fromOffset: number, waitMs: number, maxBytes = FETCH_BYTES): Promise<Fetched> {
    const attempt = (): Promise<RawFetch> =>
      this.fetchChecked(fromOffset, waitMs, maxBytes).catch((error: unknown) => {
        this.inDoubt = true;
        throw error;
      });
    const deadlineMs = Date.now() + waitMs + PATIENCE_MS;
    const { errorCode, bytes, aborted, stableEnd } = await this.cluster.persist(
      this.connections.signal,
      attempt,
      deadlineMs,
    );
    if (errorCode === OFFSET_OUT_OF_RANGE) return this.resumeAfterGap(fromOffset);
    const nextOffset = offsetAfterAll(bytes, fromOffset);
    return { bytes, aborted, decompress: this.decompress, fromOffset, nextOffset, endOffset: stableEnd };
  }

  /** The checks come after the fetch, so that they also cover a change that happened while it waited. */
  private async fetchChecked(offset: number, waitMs: number, maxBytes: number): Promise<RawFetch> {
    const fetched = await this.fetchOnce(offset, waitMs, maxBytes);
    const { bytes, errorCode } = fetched;
    requireBatchFormat(bytes, this.name);
    const hasBatch = batchEnd(bytes, 0) >= 0;
    this.inDoubt ||= errorCode !== 0 || (hasBatch && !follows(markOf(bytes, 0), this.lastBatch));
    // An id from the cache may be older than the records, so the fetch after them checks again.
    if (hasBatch || this.hadBatch || this.inDoubt) await this.requireSameTopic(this.inDoubt ? 0 : ID_MAX_AGE_MS);
    this.hadBatch = hasBatch;
    if (this.inDoubt && errorCode === 0) await this.requireLastBatch();
    if (hasBatch) [this.lastBatch, this.inDoubt] = [lastMarkOf(bytes), false];
    return fetched;
  }

  private async requireSameTopic(maxAgeMs: number): Promise<void> {
    const topicId = await this.cluster.topicId(this.place.topic, maxAgeMs);
    this.topicId ??= topicId;
    if (topicId !== null && topicId !== this.topicId) throw recreatedTopic(this.place.topic);
  }

  private async requireLastBatch(): Promise<void> {
    const mark = this.lastBatch;
    if (!mark) return void (this.inDoubt = false);
    let fetched: RawFetch;
    do fetched = await this.fetchOnce(mark.lastOffset, 0, 1);
    while (fetched.bytes.length === 0 && fetched.clientSideThrottleTime > 0);
    const hasBatch = batchEnd(fetched.bytes, 0) >= 0;
    if (hasBatch && contradicts(fetched.bytes, mark)) {
      throw new LogChangedError(
        `${this.name} now holds other records at offset ${mark.lastOffset} than those that were read there. Kafka has ` +
          'cut the log, as it does after an unclean leader election',
      );
    }
    // Retention may have removed the batch, and then nothing can be learnt. An open transaction only hides it for now.
    this.inDoubt = !hasBatch && fetched.errorCode === 0;
  }

  private async fetchOnce(offset: number, waitMs: number, maxBytes: number): Promise<RawFetch> {
    const { topic, partition } = this.place;
    const leader = await this.cluster.leader(topic, partition);
    const fetched = await this.connections.request(
      leader,
      `the topic ${topic}`,
      (broker) => fetchRaw(broker, { topic, partition, offset, waitMs, maxBytes }),
      waitMs + REQUEST_TIMEOUT_MS,
    );
    if (fetched.errorCode === 0 || fetched.errorCode === OFFSET_OUT_OF_RANGE) return fetched;
    throw refusal(fetched.errorCode, `Kafka at ${nameOf(leader)}, on partition ${partition} of ${topic}`);
  }

  private async resumeAfterGap(offset: number): Promise<Fetched> {
    const { topic, partition } = this.place;
    const start = (await listOffsets(this.cluster, topic, 'start'))[partition];
    const end = (await listOffsets(this.cluster, topic, 'end'))[partition];
    if (offset > end) {
      throw new LogChangedError(
        `${this.name} ends at offset ${end}, but was read up to ${offset}. The topic was created again or has lost records`,
      );
    }
    const fromOffset = Math.max(start, offset);
    return { bytes: Buffer.alloc(0), fromOffset, nextOffset: fromOffset, endOffset: end };
  }
}

/** Whether a batch comes after another from the same leader, so that the log cannot have been cut between them. */
function follows(batch: BatchMark, last: BatchMark | undefined): boolean {
  return batch.leaderEpoch === last?.leaderEpoch && batch.firstOffset > last.lastOffset;
}
