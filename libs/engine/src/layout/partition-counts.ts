import { InputError, tenantTopics, UnavailableError } from '@tideline/commons';
import type { Log } from '@tideline/messaging';
import type { Pipeline } from '@tideline/pipelines';

/** The real numbers of partitions, which a pipeline's settings only propose. */
export interface PartitionCounts {
  /** Of the events, and of the topics that are spread as they are. */
  tasks: number;
  /** Of the results and the status. */
  results: number;
  errors: number;
  rows: number;
}

export async function partitionCounts(log: Log, pipeline: Pipeline): Promise<PartitionCounts> {
  const { topics } = pipeline;
  const countOf = async (topic: string): Promise<number> => {
    const count = await log.partitionCount(topic);
    if (count === null) throw new UnavailableError(`the topic ${topic} does not exist: run \`tideline migrate\``);
    return count;
  };
  const tasks = await countOf(topics.events);
  for (const topic of taskTopics(pipeline)) {
    const count = await countOf(topic);
    if (count === tasks) continue;
    throw new InputError(
      `${topics.events} has ${tasks} partitions and ${topic} has ${count}. A changed count moves keys: ` +
        `run \`tideline rescale ${pipeline.name}\``,
    );
  }
  return {
    tasks,
    results: await countOf(topics.results),
    errors: await countOf(tenantTopics(pipeline.tenant).errors),
    rows: pipeline.rowTable ? await countOf(topics.rows) : 0,
  };
}

/** The topics that must have as many partitions as the events have. */
export function taskTopics({ topics }: Pipeline): string[] {
  return [topics.routed, topics.state, topics.tooLate, topics.reconcilerState];
}
