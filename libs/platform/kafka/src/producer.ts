import { InputError, shareThread } from '@tideline/commons';
import {
  CommitRefusedError,
  type Compress,
  HEADER_BYTES,
  loadCompress,
  type PartitionWrite,
  recordCountOf,
  sealBatch,
  splitBatch,
  TRANSACTIONAL_FLAG,
} from '@tideline/messaging/backend';
import type { Cluster } from './client/cluster';
import type { Connections } from './client/connections';
import { isTransient, refusal } from './client/kafka-errors';
import { produceRaw } from './client/raw-produce';
import { type Address, nameOf } from './kafka-settings';

const DUPLICATE_SEQUENCE = 46;
/** The codes of MESSAGE_TOO_LARGE and RECORD_LIST_TOO_LARGE. */
const TOO_LARGE = [10, 18];
const INVALID_RECORD = 87;
const SEQUENCE_SPACE = 2 ** 31;
/** A smaller batch gains too little from compression. */
const MIN_COMPRESSED_BYTES = 512;

export interface ProducerIdentity {
  transactionalId: string | null;
  producerId: number;
  producerEpoch: number;
}

/** `deadlineMs` ends the retries. A wait for the quota that would last beyond `latestMs` is a failure. */
export interface SendLimits {
  deadlineMs?: number;
  latestMs: number;
}

interface Queue extends PartitionWrite {
  /** The batches that are not yet acknowledged. */
  batches: Buffer[];
  /** The bytes that are sent for the first of them, once it is sealed. */
  sealed: Buffer | null;
  acknowledged: number;
  firstOffset: number;
}

/** The sequence after a batch. Like the broker's, it wraps round and keeps the remainder. */
export function sequenceAfter(sequence: number, records: number): number {
  return (sequence + records) % SEQUENCE_SPACE;
}

/**
 * An idempotent producer. A batch is sealed with its partition and sequence once, and those very bytes are sent until
 * its partition acknowledges them; only then does the partition's next batch go. So a retry can neither lose, double
 * nor reorder. After `send` fails, the sequences are unknown and the producer must be replaced.
 */
export class BatchProducer {
  private readonly sequences = new Map<string, number>();

  constructor(
    private readonly cluster: Cluster,
    private readonly connections: Connections,
    private readonly identity: ProducerIdentity,
  ) {}

  /** Returns the first offset of each write, or -1 where the broker no longer knows it. */
  async send(writes: readonly PartitionWrite[], { deadlineMs, latestMs }: SendLimits): Promise<number[]> {
    const { cluster, connections } = this;
    const { compression } = cluster.settings;
    const compress = compression === 'none' ? null : await loadCompress(compression);
    const queues = writes.map((write): Queue => ({
      ...write,
      batches: [...write.batches],
      sealed: null,
      acknowledged: 0,
      firstOffset: -1,
    }));
    const waiting = (): Queue[] => queues.filter(({ batches }) => batches.length > 0);
    while (waiting().length > 0) {
      if (connections.heldUntilMs > Math.max(latestMs, Date.now())) throw new CommitRefusedError(cluster.quota.advice);
      await cluster.persist(connections.signal, () => this.sendRound(waiting(), compress), deadlineMs);
      cluster.quota.note(connections.heldUntilMs);
    }
    return queues.map(({ firstOffset }) => firstOffset);
  }

  private seal({ topic, partition, batches }: Queue, compress: Compress | null): Buffer {
    const { transactionalId, producerId: id, producerEpoch: epoch } = this.identity;
    batches.splice(0, 1, ...splitBatch(batches[0], this.cluster.messageLimits.of(topic).splitBytes));
    let [batch] = batches;
    let attributes = transactionalId === null ? 0 : TRANSACTIONAL_FLAG;
    const packed = batch.length < MIN_COMPRESSED_BYTES ? undefined : compress?.run(batch.subarray(HEADER_BYTES));
    if (compress && packed && HEADER_BYTES + packed.length < batch.length) {
      batch = Buffer.concat([batch.subarray(0, HEADER_BYTES), packed]);
      attributes |= compress.codec;
    }
    const sequence = this.sequences.get(`${topic}/${partition}`) ?? 0;
    return sealBatch(batch, { attributes, timeMs: Date.now(), producer: { id, epoch, sequence } });
  }

  /** Sends each partition's next batch to its leader, and waits for every broker before it reports a failure. */
  private async sendRound(queues: readonly Queue[], compress: Compress | null): Promise<void> {
    const byLeader = new Map<string, { leader: Address; queues: Queue[] }>();
    for (const queue of queues) {
      if (compress) await shareThread();
      queue.sealed ??= this.seal(queue, compress);
      const leader = await this.cluster.leader(queue.topic, queue.partition);
      const group = byLeader.get(nameOf(leader)) ?? { leader, queues: [] };
      group.queues.push(queue);
      byLeader.set(nameOf(leader), group);
    }
    const sends = [...byLeader.values()].map((group) =>
      this.sendTo(group.leader, group.queues).catch((error: unknown) => [error]),
    );
    const failures = (await Promise.all(sends)).flat();
    if (failures.length > 0) throw failures.find((failure) => !isTransient(failure)) ?? failures[0];
  }

  /** Returns an error for each batch that the broker refused. */
  private async sendTo(leader: Address, queues: readonly Queue[]): Promise<unknown[]> {
    const batches = queues.map(({ topic, partition, sealed }) => ({ topic, partition, batch: sealed as Buffer }));
    const answers = await this.connections.request(leader, 'a write', (broker) =>
      produceRaw(broker, this.identity.transactionalId, batches),
    );
    return queues.flatMap((queue, index) => {
      const { errorCode, baseOffset } = answers[index];
      if (TOO_LARGE.includes(errorCode)) return this.cutSmaller(queue);
      if (errorCode !== 0 && errorCode !== DUPLICATE_SEQUENCE) {
        const hint =
          errorCode === INVALID_RECORD ? ', which needs cleanup.policy=delete to take records without a key' : '';
        return [refusal(errorCode, `Kafka at ${nameOf(leader)}, on a write to ${queue.topic}${hint}`)];
      }
      const place = `${queue.topic}/${queue.partition}`;
      this.sequences.set(place, sequenceAfter(this.sequences.get(place) ?? 0, recordCountOf(queue.batches[0])));
      queue.batches.shift();
      queue.sealed = null;
      if (queue.acknowledged++ === 0) queue.firstOffset = baseOffset;
      return [];
    });
  }

  /** A refused batch has used no sequence, so its pieces can go in its place. Returns an error if it cannot be cut. */
  private cutSmaller(queue: Queue): Error[] {
    const [batch] = queue.batches;
    const pieces = splitBatch(batch, batch.length / 2);
    this.cluster.messageLimits.refused(queue.topic, batch.length, pieces.length > 1);
    queue.batches.splice(0, 1, ...pieces);
    queue.sealed = null;
    if (pieces.length > 1) return [];
    return [
      new InputError(
        `The topic ${queue.topic} does not take a record of ${batch.length} bytes. Raise its max.message.bytes`,
      ),
    ];
  }
}
