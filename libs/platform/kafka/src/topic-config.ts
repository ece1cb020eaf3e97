import type { TopicSpec } from '@tideline/messaging';
import { MAX_BATCH_BYTES } from '@tideline/messaging/backend';

/** The cleaner never touches the open segment, so segments close soon. A restore must end before tombstones go. */
const COMPACTED = {
  'cleanup.policy': 'compact',
  'segment.ms': '600000',
  'segment.bytes': String(64 * 2 ** 20),
  'min.cleanable.dirty.ratio': '0.2',
  'delete.retention.ms': '3600000',
};

/** The settings with which Tideline creates a Kafka topic. */
export function topicConfig({ kind, retentionMs }: TopicSpec, replicationFactor: number): Record<string, string> {
  return {
    'message.timestamp.type': 'LogAppendTime',
    'max.message.bytes': String(MAX_BATCH_BYTES),
    'min.insync.replicas': replicationFactor >= 3 ? '2' : '1',
    ...(kind === 'compacted' ? COMPACTED : { 'cleanup.policy': 'delete' }),
    ...(kind === 'stream' && retentionMs !== undefined && { 'retention.ms': String(retentionMs) }),
  };
}
