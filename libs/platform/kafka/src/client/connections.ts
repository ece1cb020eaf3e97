import type Broker from 'kafkajs/src/broker/index.js';
import { nameOf, type Address, type KafkaSettings } from '../kafka-settings';
import { BrokerConnection } from './broker-connection';
import { ConnectionLostError } from './kafka-errors';
import type { PatchedPool } from './patched-pool';

export const REQUEST_TIMEOUT_MS = 12_000;

/**
 * One user's connections, opened when needed and closed with its signal. A broker serves a connection's requests one
 * at a time, so whatever waits (a fetch, a join, a replicated write) must not share one with others.
 */
export class Connections {
  private readonly open = new Map<string, BrokerConnection>();

  constructor(
    private readonly settings: KafkaSettings,
    readonly signal: AbortSignal,
  ) {
    signal.addEventListener('abort', () => {
      for (const connection of this.open.values()) connection.close();
    });
  }

  /** Until this time a quota holds back at least one of the connections. */
  get heldUntilMs(): number {
    return Math.max(0, ...[...this.open.values()].map(({ heldUntilMs }) => heldUntilMs));
  }

  async request<T>(
    address: Address,
    subject: string,
    send: (broker: Broker<PatchedPool>) => Promise<T>,
    timeoutMs = REQUEST_TIMEOUT_MS,
  ): Promise<T> {
    if (this.signal.aborted) throw new ConnectionLostError('The connections to Kafka are closed');
    const name = nameOf(address);
    let connection = this.open.get(name);
    if (!connection || connection.closed)
      this.open.set(name, (connection = new BrokerConnection(address, this.settings)));
    return connection.request(subject, timeoutMs, send);
  }
}
