import { AccessError, InputError, UnavailableError } from '@tideline/commons';
import type { PartitionWrite } from '@tideline/messaging/backend';
import type { Cluster } from './client/cluster';
import { Connections } from './client/connections';
import { BatchProducer } from './producer';

/** A broker forgets a producer that has been quiet, so after a pause a new one is safer. */
const RENEW_AFTER_IDLE_MS = 600_000;

/** Appends to one topic outside any transaction. */
export class TopicProducer {
  private readonly connections: Connections;
  private idle: { producer: BatchProducer; sinceMs: number } | null = null;

  constructor(private readonly cluster: Cluster) {
    this.connections = new Connections(cluster.settings, cluster.signal);
  }

  async send(writes: readonly PartitionWrite[], deadlineMs: number): Promise<void> {
    const { idle } = this;
    // A producer that has failed cannot be used again, so it is kept only after a success.
    this.idle = null;
    const producer =
      idle && Date.now() - idle.sinceMs < RENEW_AFTER_IDLE_MS ? idle.producer : await this.create(deadlineMs);
    await producer.send(writes, { deadlineMs, latestMs: deadlineMs }).catch((error: unknown) => {
      // The writes come from several callers. Most are not at fault, and must be told to try again.
      const isRefused = error instanceof InputError && !(error instanceof AccessError);
      throw isRefused ? new UnavailableError(error.message, { cause: error }) : error;
    });
    this.idle = { producer, sinceMs: Date.now() };
  }

  private async create(deadlineMs: number): Promise<BatchProducer> {
    const { cluster } = this;
    const request = { transactionalId: null, transactionTimeout: 0 };
    const { producerId, producerEpoch } = await cluster.persist(
      cluster.signal,
      () => cluster.askAny('a new producer', (broker) => broker.initProducerId(request)),
      deadlineMs,
    );
    return new BatchProducer(cluster, this.connections, {
      transactionalId: null,
      producerId: Number(producerId),
      producerEpoch,
    });
  }
}
