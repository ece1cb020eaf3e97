import { InputError, tenantTopics, UnavailableError } from '@tideline/commons';
import type { Log } from '@tideline/messaging';
import type { Pipeline } from '@tideline/pipelines';

/** The reconciler numbers its records by the count of partitions, and those numbers must stay safe integers. */
export const MAX_TASKS = 256;

/** The real numbers of partitions, which a pipeline's settings only propose. */
export interface PartitionCounts {
  /** The number for the events topic, and for the topics that are partitioned like it. */
  tasks: number;
  /** The number for the results topic and the status topic. */
  results: number;
  errors: number;
  rows: number;
}

/** Refuses topics that do not fit each other. */
export async function partitionCounts(log: Log, pipeline: Pipeline): Promise<PartitionCounts> {
  const { topics } = pipeline;
  const tasks = await countOf(log, topics.events);
  requireUsableCount(topics.events, tasks);
  for (const topic of [topics.routed, topics.state, topics.tooLate, topics.reconcilerState]) {
    const count = await countOf(log, topic);
    if (count === tasks) continue;
    throw new InputError(
      `${topics.events} has ${tasks} partitions and ${topic} has ${count}. A changed count moves keys: ` +
        `run \`tideline rescale ${pipeline.name}\``,
    );
  }
  return { tasks, ...(await outputCounts(log, pipeline)) };
}

export function requireUsableCount(events: string, count: number): void {
  if (count <= MAX_TASKS) return;
  throw new InputError(
    `${events} has ${count} partitions, and a pipeline can read at most ${MAX_TASKS}. Send or mirror the events to a ` +
      'topic with fewer, and name that one in `topics.events`',
  );
}

export async function outputCounts(log: Log, pipeline: Pipeline): Promise<Omit<PartitionCounts, 'tasks'>> {
  return {
    results: await countOf(log, pipeline.topics.results),
    errors: await countOf(log, tenantTopics(pipeline.tenant).errors),
    rows: pipeline.rowTable ? await countOf(log, pipeline.topics.rows) : 0,
  };
}

export async function countOf(log: Log, topic: string): Promise<number> {
  const count = await log.partitionCount(topic);
  if (count === null) throw new UnavailableError(`the topic ${topic} does not exist: run \`tideline migrate\``);
  return count;
}
