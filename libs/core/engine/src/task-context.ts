import type { Logger } from '@tideline/commons';
import type { Assignment } from '@tideline/messaging';
import type { Pipeline } from '@tideline/pipelines';
import type { EnginePlatform } from './engine-platform';
import { type PartitionCounts, partitionCounts } from './layout/partition-counts';
import { pipelineOf } from './stages';

/** What both kinds of task are opened with. */
export interface TaskContext extends Pick<Assignment, 'partition' | 'restored' | 'outbox' | 'state'> {
  pipeline: Pipeline;
  counts: PartitionCounts;
  logger: Logger;
  now: () => number;
}

/** Without `known` counts, the topics' are read and checked. */
export async function taskContext(
  platform: EnginePlatform,
  assignment: Assignment,
  known?: PartitionCounts,
): Promise<TaskContext> {
  const { stage, partition, restored, outbox, state } = assignment;
  const pipeline = pipelineOf(platform, stage);
  const logger = platform.logger.child({ pipeline: pipeline.name, partition });
  const counts = known ?? (await partitionCounts(platform.log, pipeline));
  return { partition, restored, outbox, state, pipeline, counts, logger, now: Date.now };
}
