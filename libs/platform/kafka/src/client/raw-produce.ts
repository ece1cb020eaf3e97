import type Broker from 'kafkajs/src/broker/index.js';
import Encoder from 'kafkajs/src/protocol/encoder.js';
import { decode as decodeProduce } from 'kafkajs/src/protocol/requests/produce/v7/response.js';
import type { PatchedPool } from './patched-pool';

const PRODUCE = { apiKey: 0, apiVersion: 7, apiName: 'Produce' };
const ALL_REPLICAS = -1;
const REPLICATION_TIMEOUT_MS = 10_000;

export interface RawBatch {
  topic: string;
  partition: number;
  batch: Buffer;
}

interface ProduceAnswer {
  clientSideThrottleTime: number;
  topics: { topicName: string; partitions: { partition: number; errorCode: number; baseOffset: string }[] }[];
}

/** Sends sealed batches, at most one for a partition, and returns the outcome of each. */
export async function produceRaw(
  broker: Broker<PatchedPool>,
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
