import ConnectionPool, { type Api, type Connection, type Exchange } from 'kafkajs/src/network/connectionPool.js';
import Encoder from 'kafkajs/src/protocol/encoder.js';
import { decodeFetch, FETCH } from './raw-fetch';

const METADATA = 3;
export const CREATE_TOPICS = { apiKey: 19, apiVersion: 4 };

const asDecoded = async (decoded: unknown): Promise<unknown> => decoded;

/** What lies between kafkajs's `Broker` and its socket, with these things changed. No installed file is patched. */
export class PatchedPool extends ConnectionPool {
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

  /** Takes one answer from the socket, without its size. */
  receive(frame: Buffer): void {
    const answer = { size: frame.length, correlationId: frame.readInt32BE(0), payload: frame.subarray(4) };
    this.pool[0].requestQueue.fulfillRequest(answer);
  }

  /** Sends a request whose body is these parts, and returns the response's payload. kafkajs would copy the body four times. */
  async sendParts({ apiKey, apiVersion, apiName }: Api, parts: readonly Buffer[]): Promise<Buffer> {
    const connection = await this.getConnection();
    await connection.authenticate();
    const correlationId = connection.nextCorrelationId();
    const { buffer: head } = new Encoder(63)
      .writeInt32(0)
      .writeInt16(apiKey)
      .writeInt16(apiVersion)
      .writeInt32(correlationId)
      .writeString(connection.clientId);
    head.writeInt32BE(parts.reduce((bytes, part) => bytes + part.length, head.length - 4));
    const { socket, requestQueue } = connection;
    const sendRequest = (): void => {
      socket.cork();
      for (const part of [head, ...parts]) socket.write(part);
      socket.uncork();
    };
    const { payload } = await new Promise<{ payload: Buffer }>((resolve, reject) => {
      const entry = { apiKey, apiName, apiVersion, correlationId, resolve, reject };
      requestQueue.push({ entry, expectResponse: true, sendRequest });
    });
    return payload;
  }

  get heldUntilMs(): number {
    return this.pool[0].requestQueue.throttledUntil;
  }

  /** Holds the next request back, as a broker asks of a client that is over its quota. */
  throttle(waitMs: number): void {
    this.pool[0].requestQueue.maybeThrottle(waitMs);
  }

  override send(exchange: Exchange): Promise<unknown> {
    const { apiKey } = exchange.request;
    // Batches stay bytes. kafkajs's decoder is slow, lets aborted records through, and sticks at an emptied batch.
    if (apiKey === FETCH.apiKey)
      return super.send({ ...exchange, response: { decode: decodeFetch, parse: asDecoded } });
    // One partition without a leader would fail the whole answer, and a refused topic would lose the broker's reason.
    const response = { ...exchange.response, parse: asDecoded };
    if (apiKey === METADATA) return super.send({ ...exchange, response });
    if (apiKey === CREATE_TOPICS.apiKey) {
      // Version 4 has the same bytes as kafkajs's version 3, and lets -1 stand for the default replication factor.
      const isOffered = (this.pool[0].versions[apiKey]?.maxVersion ?? 0) >= CREATE_TOPICS.apiVersion;
      return super.send({ request: { ...exchange.request, ...(isOffered && CREATE_TOPICS) }, response });
    }
    return super.send(exchange);
  }
}
