import { InputError, UnavailableError } from '@tideline/commons';
import { CommitRefusedError, type InputOffset, type PartitionWrite, pause } from '@tideline/messaging/backend';
import type { default as Broker, Transaction } from 'kafkajs/src/broker/index.js';
import type { Cluster } from './client/cluster';
import { Connections } from './client/connections';
import { ConnectionLostError, isRefusal } from './client/kafka-errors';
import { offsetsByTopic } from './offsets';
import { BatchProducer } from './producer';

/** After this the broker aborts a transaction whose writer died and was not replaced, and readers go on. */
const TRANSACTION_TIMEOUT_MS = 45_000;
/** Under a quota even a small transaction may have to wait long between its writes. */
const THROTTLED_TIMEOUT_MS = 240_000;
/** The time that is kept for the steps after the writes. */
const ENDING_MS = 5_000;
/** With these a broker says that the transaction has timed out, or that another writer has its id. */
const ENDED = ['INVALID_PRODUCER_EPOCH', 'INVALID_TXN_STATE', 'INVALID_PRODUCER_ID_MAPPING'];

/** The input offsets that a task commits with its writes. */
export interface Consumed {
  groupId: string;
  partition: number;
  offsets: readonly InputOffset[];
}

/**
 * The transactions of one transactional id. An id belongs to a piece of work, not to a process, so that opening it
 * fences whoever had that work before, and ends the transaction that they left open.
 */
export class Transactions {
  private readonly producer: BatchProducer;
  /** Reaches the coordinators while a quota holds back the connections that carry the writes. */
  private readonly spare: Connections;

  static async fence(cluster: Cluster, transactionalId: string, signal: AbortSignal): Promise<Transactions> {
    const connections = new Connections(cluster.settings, signal);
    const open = async (timeoutMs: number): Promise<Transactions> => {
      const { producerId, producerEpoch } = await cluster.persist(signal, async () =>
        connections.request(await cluster.coordinator('transaction', transactionalId), transactionalId, (broker) =>
          broker.initProducerId({ transactionalId, transactionTimeout: timeoutMs }),
        ),
      );
      const transaction = { transactionalId, producerId: Number(producerId), producerEpoch };
      return new Transactions(cluster, connections, transaction, timeoutMs);
    };
    if (!cluster.quota.isTight) return open(TRANSACTION_TIMEOUT_MS);
    // A broker may allow no timeout that long.
    return open(THROTTLED_TIMEOUT_MS).catch((error: unknown) =>
      error instanceof InputError ? open(TRANSACTION_TIMEOUT_MS) : Promise.reject(error),
    );
  }

  private constructor(
    private readonly cluster: Cluster,
    private readonly connections: Connections,
    private readonly transaction: Transaction,
    private readonly timeoutMs: number,
  ) {
    this.spare = new Connections(cluster.settings, connections.signal);
    this.producer = new BatchProducer(cluster, connections, transaction);
  }

  async commit(writes: readonly PartitionWrite[], consumed?: Consumed): Promise<number[]> {
    const { cluster, connections, transaction } = this;
    // The wait that a quota asks for is spent before the transaction opens, so that it does not count towards its timeout.
    const waitMs = cluster.quota.heldUntilMs - Date.now();
    if (waitMs > 0) await pause(waitMs, connections.signal);
    try {
      return await this.transact(writes, consumed);
    } catch (error) {
      if (!isRefusal(error, ...ENDED)) throw error;
      const cause = cluster.quota.isTight ? cluster.quota.advice : error.message;
      throw new CommitRefusedError(
        `The transaction of ${transaction.transactionalId} timed out or was fenced. ${cause}`,
      );
    }
  }

  private get control(): Connections {
    return this.connections.heldUntilMs > Date.now() ? this.spare : this.connections;
  }

  /** Until step 5 reaches the coordinator nothing is visible, and the next owner's fence aborts it all. */
  private async transact(writes: readonly PartitionWrite[], consumed?: Consumed): Promise<number[]> {
    const { transaction } = this;
    const latestMs = Date.now() + this.timeoutMs - ENDING_MS;
    // 1. Open the transaction on every partition that it writes.
    await this.ask((broker) => broker.addPartitionsToTxn({ ...transaction, topics: partitionsOf(writes) }));
    // 2. Write state and output.
    const firstOffsets = await this.producer.send(writes, { latestMs });
    if (consumed && consumed.offsets.length > 0) {
      const { groupId, partition, offsets } = consumed;
      // 3. Open it on the group's offsets.
      await this.ask((broker) => broker.addOffsetsToTxn({ ...transaction, groupId }));
      // 4. Write them.
      const topics = offsetsByTopic(partition, offsets);
      await this.ask((broker) => broker.txnOffsetCommit({ ...transaction, groupId, topics }), groupId);
    }
    // 5. Commit.
    await this.end();
    return firstOffsets;
  }

  /**
   * A commit whose answer is lost is not sent again: the first might still arrive, and would end the next transaction
   * half-way. The task is dropped instead, and its successor's fence both settles the matter and voids the request.
   */
  private async end(): Promise<void> {
    const { cluster, connections, transaction } = this;
    const id = transaction.transactionalId;
    await cluster.persist(connections.signal, async () => {
      const coordinator = await cluster.coordinator('transaction', id);
      try {
        await this.control.request(coordinator, id, (broker) =>
          broker.endTxn({ ...transaction, transactionResult: true }),
        );
      } catch (error) {
        if (!(error instanceof ConnectionLostError)) throw error;
        throw new UnavailableError(`Whether the last commit of ${id} succeeded is unknown. ${error.message}`);
      }
    });
  }

  /** Asks the transaction's coordinator, or a group's. */
  private ask(send: (broker: Broker) => Promise<unknown>, groupId?: string): Promise<unknown> {
    const { cluster, connections } = this;
    const { transactionalId } = this.transaction;
    const type = groupId === undefined ? 'transaction' : 'group';
    return cluster.persist(connections.signal, async () =>
      this.control.request(await cluster.coordinator(type, groupId ?? transactionalId), transactionalId, send),
    );
  }
}

function partitionsOf(writes: readonly PartitionWrite[]): { topic: string; partitions: number[] }[] {
  return [...new Set(writes.map(({ topic }) => topic))].map((topic) => ({
    topic,
    partitions: writes.filter((write) => write.topic === topic).map(({ partition }) => partition),
  }));
}
