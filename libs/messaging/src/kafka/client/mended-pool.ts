import ConnectionPool, { type Connection, type Exchange } from 'kafkajs/src/network/connectionPool.js';
import { decodeFetch, FETCH } from './raw-batches';

const METADATA = 3;
const CREATE_TOPICS = 19;

const asDecoded = async (decoded: unknown): Promise<unknown> => decoded;

/** What lies between kafkajs's `Broker` and its socket, with these things changed. No installed file is patched. */
export class MendedPool extends ConnectionPool {
  constructor(options: object) {
    // The caller times its requests: kafkajs would look for late ones ten times a second.
    super({ ...options, enforceRequestTimeout: false });
    // kafkajs arms a timer for its queue even when that is empty, which then fires every millisecond for ever.
    const queue = this.pool[0].requestQueue;
    const schedule = queue.scheduleCheckPendingRequests.bind(queue);
    queue.scheduleCheckPendingRequests = () => {
      if (queue.pending.length > 0) schedule();
    };
  }

  /** kafkajs would open a second socket for fetches. Here a reader has a connection to itself anyway. */
  override getConnection(): Promise<Connection> {
    return super.getConnection(0);
  }

  override send(exchange: Exchange): Promise<unknown> {
    const { apiKey } = exchange.request;
    // Batches stay bytes. kafkajs's decoder is slow, lets aborted records through, and sticks at an emptied batch.
    if (apiKey === FETCH.apiKey)
      return super.send({ ...exchange, response: { decode: decodeFetch, parse: asDecoded } });
    // One partition without a leader would fail the whole answer, and a refused topic would lose the broker's reason.
    if (apiKey === METADATA || apiKey === CREATE_TOPICS) {
      return super.send({ ...exchange, response: { ...exchange.response, parse: asDecoded } });
    }
    return super.send(exchange);
  }
}
