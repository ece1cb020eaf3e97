import { type AbortedTransaction, readInt64 } from '@tideline/messaging/backend';
import type Broker from 'kafkajs/src/broker/index.js';

/** Brokers have this version since Kafka 2.3. */
export const FETCH = { apiKey: 1, apiVersion: 11 };

export const READ_UNCOMMITTED = 0;
export const READ_COMMITTED = 1;

export interface RawFetch {
  errorCode: number;
  /** kafkajs holds the connection's next request back for this long. */
  clientSideThrottleTime: number;
  stableEnd: number;
  aborted: AbortedTransaction[];
  bytes: Buffer;
}

export async function fetchRaw(
  broker: Broker,
  {
    topic,
    partition,
    offset,
    waitMs,
    maxBytes,
  }: { topic: string; partition: number; offset: number; waitMs: number; maxBytes: number },
): Promise<RawFetch> {
  const topics = [{ topic, partitions: [{ partition, fetchOffset: offset, maxBytes }] }];
  return (await broker.fetch({ isolationLevel: READ_COMMITTED, maxWaitTime: waitMs, maxBytes, topics })) as RawFetch;
}

/** Decodes the response to a fetch of one partition. */
export async function decodeFetch(payload: Buffer): Promise<RawFetch> {
  const clientSideThrottleTime = payload.readInt32BE(0);
  const errorCode = payload.readInt16BE(4);
  // A broker that throttles a client answers with no topics.
  if (payload.readInt32BE(10) === 0) {
    return { errorCode, clientSideThrottleTime, stableEnd: Infinity, aborted: [], bytes: Buffer.alloc(0) };
  }
  // After the topic's name come the count of partitions and the partition's number.
  const start = 16 + payload.readInt16BE(14) + 8;
  const aborted: AbortedTransaction[] = [];
  let at = start + 30;
  for (let left = payload.readInt32BE(start + 26); left > 0; left--, at += 16) {
    aborted.push({ producerId: readInt64(payload, at), firstOffset: readInt64(payload, at + 8) });
  }
  // The preferred replica, then the length of the batches.
  const bytes = payload.subarray(at + 8, at + 8 + Math.max(payload.readInt32BE(at + 4), 0));
  const stableEnd = readInt64(payload, start + 10);
  return { errorCode: payload.readInt16BE(start), clientSideThrottleTime, stableEnd, aborted, bytes };
}
