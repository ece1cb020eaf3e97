import { type Logger, type MemoryBudget, processBudget } from '@tideline/commons';
import type { Assignment } from '@tideline/messaging';
import type { Pipeline } from '@tideline/pipelines';
import type { EnginePlatform } from './engine-platform';
import { requireSameOrigin } from './layout/identity';
import { type PartitionCounts, partitionCounts } from './layout/partition-counts';
import { pipelineOf } from './stages';

/** What a task shares with the others of its process. */
export interface TaskHost {
  budget: MemoryBudget;
  /** Aborts when the task is dropped, which frees its part of the budget. */
  signal: AbortSignal;
  reportProgress: () => void;
}

/** What both kinds of task are opened with. */
export interface TaskContext extends Pick<Assignment, 'partition' | 'restored' | 'outbox' | 'state'> {
  pipeline: Pipeline;
  counts: PartitionCounts;
  logger: Logger;
  now: () => number;
  /** A task without one has no limit on memory but `maxState`. */
  host?: TaskHost;
}

/** Unless the partition counts are `known`, it reads them from the topics and checks them. */
export async function taskContext(
  platform: EnginePlatform,
  assignment: Assignment,
  known?: PartitionCounts,
): Promise<TaskContext> {
  const { stage, partition, restored, outbox, state } = assignment;
  const pipeline = pipelineOf(platform, stage);
  const logger = platform.logger.child({ pipeline: pipeline.name, partition });
  await requireSameOrigin(platform, pipeline, assignment);
  const counts = known ?? (await partitionCounts(platform.log, pipeline));
  const host = {
    budget: processBudget(),
    signal: assignment.signal,
    reportProgress: () => assignment.reportProgress(),
  };
  return { partition, restored, outbox, state, pipeline, counts, logger, now: Date.now, host };
}
