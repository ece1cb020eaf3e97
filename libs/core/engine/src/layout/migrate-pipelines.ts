import { InputError, tenantTopics } from '@tideline/commons';
import type { Log, TopicSpec } from '@tideline/messaging';
import type { Pipeline } from '@tideline/pipelines';
import { Catalog, type CatalogEntry, migrateResultTables } from '@tideline/results';
import type { EnginePlatform } from '../engine-platform';
import { requireNoHistory, requireSameLog, topicIdsOf } from './identity';
import { partitionCounts, requireUsableCount } from './partition-counts';
import { changedPipelineError } from './refusals';

const ERRORS_PARTITIONS = 4;

/** Creates the pipelines' topics and tables, and refuses a pipeline that no longer fits what it has stored. */
export async function migratePipelines(platform: EnginePlatform): Promise<void> {
  const { config, pipelines, log, tables } = platform;
  const catalog = new Catalog(tables);
  // The checks come before anything else is made: a running service would go on with an empty table or topic.
  await catalog.prepare();
  for (const pipeline of pipelines.values()) {
    const known = await catalog.get(pipeline.name);
    if (known) requireSameDefinition(pipeline, known);
    await (known ? requireSameLog(log, pipeline, known) : requireNoHistory(platform, pipeline));
  }
  await migrateResultTables(tables);
  await log.ensureTopics([{ name: tenantTopics(config.tenant).errors, partitions: ERRORS_PARTITIONS, kind: 'stream' }]);
  for (const pipeline of pipelines.values()) {
    const known = await catalog.get(pipeline.name);
    await ensureTopics(log, pipeline);
    const counts = await partitionCounts(log, pipeline);
    if (known) requireSameSpread(pipeline, known, counts.tasks, counts.results);
    const { events, results, tooLate } = pipeline.topics;
    const topicIds = { ...known?.topicIds, ...(await topicIdsOf(log, pipeline)) };
    if (!(events in topicIds)) {
      platform.logger.warn(
        `Kafka gives ${events} no id, as it does from version 2.8, so a new topic of that name may go unnoticed`,
      );
    }
    await catalog.put(pipeline.name, {
      format: 1,
      fingerprint: pipeline.fingerprint,
      declaredPartitions: pipeline.settings.partitions,
      resultPartitions: counts.results,
      topics: { events, results, tooLate },
      topicIds,
      firstPartitions: known?.firstPartitions ?? counts.tasks,
    });
  }
}

/** An events or results topic that is already there keeps its number of partitions, and the others follow it. */
async function ensureTopics(log: Log, { topics, settings, rowTable }: Pipeline): Promise<void> {
  const tasks = (await log.partitionCount(topics.events)) ?? settings.partitions;
  const results = (await log.partitionCount(topics.results)) ?? tasks;
  requireUsableCount(topics.events, tasks);
  const stream = (name: string, partitions: number): TopicSpec => ({ name, partitions, kind: 'stream' });
  const compacted = (name: string, partitions: number): TopicSpec => ({ name, partitions, kind: 'compacted' });
  await log.ensureTopics([
    stream(topics.events, tasks),
    ...[topics.routed, topics.tooLate].map((name) => ({ ...stream(name, tasks), lossless: true })),
    ...[topics.state, topics.reconcilerState].map((name) => compacted(name, tasks)),
    stream(topics.results, results),
    compacted(topics.status, results),
    ...(rowTable ? [{ ...stream(topics.rows, tasks), lossless: true }] : []),
  ]);
}

function requireSameDefinition({ name, fingerprint, topics }: Pipeline, known: CatalogEntry): void {
  const sameTopics = (['events', 'results', 'tooLate'] as const).every((role) => known.topics[role] === topics[role]);
  if (known.fingerprint !== fingerprint || !sameTopics) throw changedPipelineError(name);
}

function requireSameSpread(pipeline: Pipeline, known: CatalogEntry, tasks: number, results: number): void {
  const { name, settings, topics } = pipeline;
  if (settings.partitions !== known.declaredPartitions && settings.partitions !== tasks) {
    const remedy = settings.partitions > tasks ? `run \`tideline rescale ${name}\`` : 'the number can only grow';
    throw new InputError(
      `pipelines.${name}.partitions: ${settings.partitions}, but its topics have ${tasks}; ${remedy}`,
    );
  }
  if (results !== known.resultPartitions) {
    throw new InputError(
      `${topics.results} has ${results} partitions, and its rankings were made from ${known.resultPartitions}. ` +
        'A results topic must keep its number; to go on, give the pipeline a new name',
    );
  }
}
