import { recordCountOf, sealBatch, TRANSACTIONAL_FLAG, type PartitionWrite } from '@tideline/messaging/backend';
import type { Cluster } from './client/cluster';
import type { Connections } from './client/connections';
import { isTransient, refusal } from './client/kafka-errors';
import { produceRaw } from './client/raw-produce';
import { type Address, nameOf } from './kafka-settings';

const DUPLICATE_SEQUENCE = 46;
const SEQUENCE_SPACE = 2 ** 31;

export interface ProducerIdentity {
  transactionalId: string | null;
  producerId: number;
  producerEpoch: number;
}

interface Queue extends PartitionWrite {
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
  async send(writes: readonly PartitionWrite[], deadlineMs?: number): Promise<number[]> {
    const queues = writes.map((write) => this.seal(write));
    const waiting = (): Queue[] => queues.filter(({ batches, acknowledged }) => acknowledged < batches.length);
    while (waiting().length > 0) {
      await this.cluster.persist(this.connections.signal, () => this.sendRound(waiting()), deadlineMs);
    }
    return queues.map(({ firstOffset }) => firstOffset);
  }

  private seal(write: PartitionWrite): Queue {
    const { transactionalId, producerId: id, producerEpoch: epoch } = this.identity;
    const attributes = transactionalId === null ? 0 : TRANSACTIONAL_FLAG;
    const place = `${write.topic}/${write.partition}`;
    for (const batch of write.batches) {
      const sequence = this.sequences.get(place) ?? 0;
      sealBatch(batch, { attributes, timeMs: Date.now(), producer: { id, epoch, sequence } });
      this.sequences.set(place, sequenceAfter(sequence, recordCountOf(batch)));
    }
    return { ...write, acknowledged: 0, firstOffset: -1 };
  }

  /** Sends each partition's next batch to its leader, and waits for every broker before it reports a failure. */
  private async sendRound(queues: readonly Queue[]): Promise<void> {
    const byLeader = new Map<string, { leader: Address; queues: Queue[] }>();
    for (const queue of queues) {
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
    const batches = queues.map(({ topic, partition, batches, acknowledged }) => ({
      topic,
      partition,
      batch: batches[acknowledged],
    }));
    const answers = await this.connections.request(leader, 'a write', (broker) =>
      produceRaw(broker, this.identity.transactionalId, batches),
    );
    return queues.flatMap((queue, index) => {
      const { errorCode, baseOffset } = answers[index];
      if (errorCode !== 0 && errorCode !== DUPLICATE_SEQUENCE) {
        return [refusal(errorCode, `Kafka at ${nameOf(leader)}, on a write to ${queue.topic}`)];
      }
      if (queue.acknowledged++ === 0) queue.firstOffset = baseOffset;
      return [];
    });
  }
}
