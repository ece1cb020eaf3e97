import type Broker from 'kafkajs/src/broker/index.js';
import Decoder from 'kafkajs/src/protocol/decoder.js';
import Encoder from 'kafkajs/src/protocol/encoder.js';
import { refusal } from './kafka-errors';
import type { PatchedPool } from './patched-pool';

/** The first version that returns topic ids. Brokers have it since Kafka 2.8, and kafkajs does not. */
const METADATA = { apiKey: 3, apiVersion: 10, apiName: 'Metadata' };
const UNKNOWN_TOPIC = 3;
const ID_BYTES = 16;

/** Returns the id as Kafka's tools print it, or null if the topic does not exist or the broker has no ids. */
export async function requestTopicId(broker: Broker<PatchedPool>, topic: string): Promise<string | null> {
  if ((broker.versions[METADATA.apiKey]?.maxVersion ?? 0) < METADATA.apiVersion) return null;
  const { buffer: body } = new Encoder()
    // The header has no tagged fields. A list's length is written plus one, and the topic is named without its id.
    .writeUVarInt(0)
    .writeUVarInt(2)
    .writeBuffer(Buffer.alloc(ID_BYTES))
    .writeUVarIntString(topic)
    // No tagged fields, no creation of the topic, neither list of allowed operations, and again no tagged fields.
    .writeBuffer(Buffer.alloc(5));
  const payload = await broker.connectionPool.sendParts(METADATA, [body]);

  const decoder = new Decoder(payload);
  const skipText = (): void => decoder.forward(Math.max(0, decoder.readUVarInt() - 1));
  const skipInt32 = (): void => decoder.forward(4);
  const skipTags = (): void => {
    for (let left = decoder.readUVarInt(); left > 0; left--) {
      decoder.readUVarInt();
      decoder.forward(decoder.readUVarInt());
    }
  };
  // The header's tags and the throttle time come first, and then each broker's id, host, port and rack.
  for (const skip of [skipTags, skipInt32]) skip();
  for (let left = decoder.readUVarInt() - 1; left > 0; left--) {
    for (const skip of [skipInt32, skipText, skipInt32, skipText, skipTags]) skip();
  }
  // The cluster's id, the controller and the number of topics come before the topic's error code and name.
  for (const skip of [skipText, skipInt32]) skip();
  decoder.readUVarInt();
  const errorCode = decoder.readInt16();
  if (errorCode === UNKNOWN_TOPIC) return null;
  if (errorCode !== 0) throw refusal(errorCode, `Kafka, on the topic ${topic}`);
  skipText();
  const id = payload.subarray(decoder.offset, decoder.offset + ID_BYTES);
  return id.some((byte) => byte !== 0) ? id.toString('base64url') : null;
}
