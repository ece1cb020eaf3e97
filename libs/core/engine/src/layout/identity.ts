import { AccessError, UnavailableError } from '@tideline/commons';
import type { Assignment, Log } from '@tideline/messaging';
import type { Pipeline } from '@tideline/pipelines';
import { Catalog, type CatalogEntry, pipelineGroups, StatusStore } from '@tideline/results';
import { CHECKPOINT_KEY, readCheckpoint } from '../checkpoint';
import type { EnginePlatform } from '../engine-platform';
import { AGGREGATE, RECONCILE } from '../stages';
import { countOf } from './partition-counts';
import { changedOriginError } from './refusals';

// A pipeline's windows are spread over its topics and its store, and are right only while those belong together. The
// store records the ids of the topics. The runner does the same for each task's inputs, in the task's checkpoint.

const IDENTIFIED = ['events', 'routed', 'state', 'tooLate', 'reconcilerState', 'results'] as const;

/** Returns the present ids of the pipeline's topics, by name. A topic is left out if the log gives it none. */
export async function topicIdsOf(log: Log, { topics }: Pipeline): Promise<Record<string, string>> {
  const entries = await Promise.all(IDENTIFIED.map(async (role) => [topics[role], await log.topicId(topics[role])]));
  return Object.fromEntries(entries.filter(([, id]) => id !== null));
}

/** Refuses a log that is not the one which the store was built from. An entry without ids accepts any that exist. */
export async function requireSameLog(log: Log, pipeline: Pipeline, { topicIds = {} }: CatalogEntry): Promise<void> {
  const present = await topicIdsOf(log, pipeline);
  const changes: string[] = [];
  for (const topic of IDENTIFIED.map((role) => pipeline.topics[role])) {
    if (!(topic in present) && (await log.partitionCount(topic)) === null) changes.push(`${topic} is gone`);
    else if (topic in present && topic in topicIds && present[topic] !== topicIds[topic])
      changes.push(`${topic} was created again`);
  }
  if (changes.length === 0) return;
  const hint = changes.length === IDENTIFIED.length ? '. Check that KAFKA_BROKERS names the right cluster' : '';
  throw changedOriginError(
    pipeline,
    `The stored data of the pipeline ${pipeline.name} was built from other topics than Kafka has now: ${changes.join(', ')}${hint}`,
  );
}

/** For a pipeline that the store does not know: refuses topics that show that it has run before. */
export async function requireNoHistory({ log, logger }: EnginePlatform, pipeline: Pipeline): Promise<void> {
  const { name, topics } = pipeline;
  const hasStored = async (): Promise<boolean> =>
    !(await log.isEmpty(topics.results)) &&
    log.hasOffsets(pipelineGroups(pipeline).store, topics.results).catch((error: unknown) => {
      if (!(error instanceof AccessError)) throw error;
      logger.warn(`Whether another store already holds results of ${name} cannot be checked. ${error.message}`);
      return false;
    });
  if (!(await log.isEmpty(topics.reconcilerState)) || (await hasStored())) {
    throw changedOriginError(
      pipeline,
      `Kafka shows that the pipeline ${name} has stored data, but the store has none of it: the keyspace is new or was ` +
        'emptied. Check that CASSANDRA_CONTACT_POINTS names the right cluster',
    );
  }
  for (const topic of [topics.routed, topics.tooLate]) {
    if ((await log.isEmpty(topic)) || !(await log.isEmpty(topics.state))) continue;
    throw changedOriginError(pipeline, `The pipeline ${name} is new, but ${topic} holds the records of an earlier one`);
  }
}

/** Runs before any task of a pipeline opens, since services also start without `migrate`. */
export async function requireSameOrigin(
  platform: EnginePlatform,
  pipeline: Pipeline,
  assignment: Assignment,
): Promise<void> {
  const groups = pipelineGroups(pipeline);
  if (assignment.stage.group === groups.aggregate) return requireStateKept(platform.log, pipeline, assignment);
  const known = await new Catalog(platform.tables).get(pipeline.name);
  if (!known)
    throw new UnavailableError(`the store does not know the pipeline ${pipeline.name}: run \`tideline migrate\``);
  await requireSameLog(platform.log, pipeline, known);
  if (assignment.stage.group === groups.reconcile) await requireNotBehindStore(platform, pipeline, assignment);
}

/** The aggregator has no store to ask. But it commits its status with its state, so a status without state is a loss. */
async function requireStateKept(
  log: Log,
  pipeline: Pipeline,
  { restored, partition, signal }: Assignment,
): Promise<void> {
  if (restored.has(CHECKPOINT_KEY)) return;
  const { status, state } = pipeline.topics;
  const options = {
    from: 'start',
    untilEnd: true,
    partition: partition % (await countOf(log, status)),
    signal,
  } as const;
  for await (const { records } of log.tail(status, options)) {
    while (records.next()) {
      if (records.bytes.toString('utf8', records.keyStart, records.keyEnd) !== `${AGGREGATE}/${partition}`) continue;
      throw changedOriginError(
        pipeline,
        `Partition ${partition} of ${state} has lost its state: the topic was created again or emptied`,
      );
    }
  }
}

/** A Kafka that was restored from a backup keeps its topics' ids. It shows in a status that only the store has seen. */
async function requireNotBehindStore(
  { tables }: EnginePlatform,
  pipeline: Pipeline,
  { restored, partition }: Assignment,
): Promise<void> {
  const statuses = await new StatusStore(tables, pipeline.name).all('latest');
  const stored = statuses.find(({ task }) => task === `${RECONCILE}/${partition}`);
  if (!stored || stored.sequence <= readCheckpoint(pipeline, restored, 0).statusSequence) return;
  throw changedOriginError(
    pipeline,
    `The store holds later work than partition ${partition} of ${pipeline.topics.reconcilerState} knows of: Kafka has ` +
      'lost records, or was restored from a backup',
  );
}
