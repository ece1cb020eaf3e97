import { type AbortedTransaction, readInt64 } from '@tideline/messaging/backend';
import type Broker from 'kafkajs/src/broker/index.js';
import Encoder from 'kafkajs/src/protocol/encoder.js';
import { decode as decodeProduce } from 'kafkajs/src/protocol/requests/produce/v7/response.js';
import type { MendedPool } from './mended-pool';

/** The versions that this file speaks. Brokers have both since Kafka 2.3. */
export const FETCH = { apiKey: 1, apiVersion: 11 };
const PRODUCE = { apiKey: 0, apiVersion: 7, apiName: 'Produce' };
const ALL_REPLICAS = -1;
const REPLICATION_TIMEOUT_MS = 10_000;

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

export interface RawBatch {
  topic: string;
  partition: number;
  batch: Buffer;
}

interface ProduceAnswer {
  clientSideThrottleTime: number;
  topics: { topicName: string; partitions: { partition: number; errorCode: number; baseOffset: string }[] }[];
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

/** The answer to a fetch of one partition. */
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

/** Sends sealed batches, at most one for a partition, and answers for each by itself. */
export async function produceRaw(
  broker: Broker<MendedPool>,
  transactionalId: string | null,
  batches: readonly RawBatch[],
): Promise<{ errorCode: number; baseOffset: number }[]> {
  const pool = broker.connectionPool;
  const payload = await pool.sendParts(PRODUCE, produceBody(transactionalId, batches));
  const { topics, clientSideThrottleTime } = (await decodeProduce(payload)) as ProduceAnswer;
  pool.throttle(clientSideThrottleTime);
  return batches.map(({ topic, partition }) => {
    const answer = topics
      .find(({ topicName }) => topicName === topic)
      ?.partitions.find((p) => p.partition === partition);
    if (!answer) throw new Error(`Kafka did not answer for partition ${partition} of ${topic}`);
    return { errorCode: answer.errorCode, baseOffset: Number(answer.baseOffset) };
  });
}

/** The batches as they are, with the request's other fields between them. */
function produceBody(transactionalId: string | null, batches: readonly RawBatch[]): Buffer[] {
  const topics = [...new Set(batches.map(({ topic }) => topic))];
  const parts: Buffer[] = [];
  let fields = new Encoder().writeString(transactionalId).writeInt16(ALL_REPLICAS).writeInt32(REPLICATION_TIMEOUT_MS);
  fields.writeInt32(topics.length);
  for (const topic of topics) {
    const ofTopic = batches.filter((batch) => batch.topic === topic);
    fields.writeString(topic).writeInt32(ofTopic.length);
    for (const { partition, batch } of ofTopic) {
      parts.push(fields.writeInt32(partition).writeInt32(batch.length).buffer, batch);
      fields = new Encoder(63);
    }
  }
  return parts;
}
