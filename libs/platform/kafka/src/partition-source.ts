import { InputError } from '@tideline/commons';
import { type Decompress, type Fetched, offsetAfterAll, type FetchSource } from '@tideline/messaging/backend';
import type { Cluster } from './client/cluster';
import { Connections, REQUEST_TIMEOUT_MS } from './client/connections';
import { refusal } from './client/kafka-errors';
import { fetchRaw, type RawFetch } from './client/raw-fetch';
import { nameOf } from './kafka-settings';
import { listOffsets } from './offsets';

const FETCH_BYTES = 2 ** 20;
const OFFSET_OUT_OF_RANGE = 1;
/** A fetch gives up early, so that readiness soon reports an outage. `PartitionReader` then tries again. */
const PATIENCE_MS = 5_000;

/**
 * Fetches one partition over a connection of its own. In a shared fetch, a partition that waits for records would hold
 * back one that has them, and one whose task is slow would have to be taken in and out.
 */
export class PartitionSource implements FetchSource {
  private readonly connections: Connections;

  constructor(
    private readonly cluster: Cluster,
    private readonly place: { topic: string; partition: number },
    private readonly decompress: Decompress,
    signal: AbortSignal,
  ) {
    this.connections = new Connections(cluster.settings, signal);
  }

  async fetch(fromOffset: number, waitMs: number): Promise<Fetched> {
    const { errorCode, bytes, aborted, stableEnd } = await this.cluster.persist(
      this.connections.signal,
      () => this.fetchOnce(fromOffset, waitMs),
      Date.now() + waitMs + PATIENCE_MS,
    );
    if (errorCode === OFFSET_OUT_OF_RANGE) return this.resumeAfterGap(fromOffset);
    const nextOffset = offsetAfterAll(bytes, fromOffset);
    return { bytes, aborted, decompress: this.decompress, fromOffset, nextOffset, endOffset: stableEnd };
  }

  private async fetchOnce(offset: number, waitMs: number): Promise<RawFetch> {
    const { topic, partition } = this.place;
    const leader = await this.cluster.leader(topic, partition);
    const fetched = await this.connections.request(
      leader,
      `the topic ${topic}`,
      (broker) => fetchRaw(broker, { topic, partition, offset, waitMs, maxBytes: FETCH_BYTES }),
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
      throw new InputError(
        `Partition ${partition} of ${topic} ends at offset ${end}, but was read up to ${offset}. ` +
          'The topic was created anew or has lost records, so what was derived from it no longer fits',
      );
    }
    const fromOffset = Math.max(start, offset);
    return { bytes: Buffer.alloc(0), fromOffset, nextOffset: fromOffset, endOffset: end };
  }
}
