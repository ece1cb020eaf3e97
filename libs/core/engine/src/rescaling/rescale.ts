import { InputError, retry, UnavailableError } from '@tideline/commons';
import type { Log } from '@tideline/messaging';
import type { Pipeline } from '@tideline/pipelines';
import { Catalog } from '@tideline/results';
import type { AggregationCheckpoint } from '../aggregating/task-windows';
import { CHECKPOINT_KEY, readCheckpoint } from '../checkpoint';
import type { EnginePlatform } from '../engine-platform';
import { countOf, MAX_TASKS, outputCounts, type PartitionCounts } from '../layout/partition-counts';
import { moveEarlyResults, type ReconcilingCheckpoint } from '../reconciling/early-windows';
import { ReconcilingTask } from '../reconciling/reconciling-task';
import { aggregationStage, reconcilingStage } from '../stages';
import { taskContext } from '../task-context';
import { StateMover } from './state-mover';

/** The reconciler gets about an hour to drain. */
const DRAIN_POLICY = { attempts: 5000, firstDelayMs: 100, maxDelayMs: 1000 };

/**
 * Raises the number of a stopped pipeline's partitions, and moves each key's open windows to its new owner. Every step
 * is safe to repeat, so after a crash it is simply run again. No task starts until the last step is done.
 */
export async function rescale(
  platform: EnginePlatform,
  pipeline: Pipeline,
  wanted?: number,
): Promise<{ from: number; to: number }> {
  const { log } = platform;
  const { topics } = pipeline;
  const [aggregating, reconciling] = [aggregationStage(pipeline), reconcilingStage(pipeline)];
  await requireStopped(log, pipeline);
  const checkpoints = await readCheckpoints(log, pipeline);
  const from = Math.min(await countOf(log, topics.routed), ...checkpoints.map(({ partitions }) => partitions));
  const to = await chooseCount(log, pipeline, from, wanted);
  if (to === from) return { from, to };
  await recordFirstCount(platform, pipeline, from);
  const counts = { tasks: from, ...(await outputCounts(log, pipeline)) };
  const mover = new StateMover(pipeline, from, to, checkpoints);
  const copied = checkpoints.some(({ partitions }) => partitions === to);

  // 1. All partitions come to the same frontiers, and the reconciler takes all that they have handed over.
  for (let partition = 0; partition < from && !copied; partition++) {
    await log.rewriteState(aggregating, partition, async (own) =>
      mover.settle(await taskContext(platform, own, counts)),
    );
  }
  await drainReconciler(platform, pipeline, counts);
  for (let partition = 0; partition < from; partition++) await finishCompleting(platform, pipeline, counts, partition);
  // 2. All topics grow, except the routed topic.
  for (const topic of [topics.state, topics.events, topics.tooLate, topics.reconcilerState])
    await log.growTopic(topic, to);
  // 3. Cells are copied to their new owners, and only then dropped by their old ones.
  await moveEarlyResults(platform.tables, pipeline, from, to);
  for (let source = 0; source < from && !copied; source++) {
    const gifts = mover.gifts(source, await log.readState(aggregating, source));
    for (const [owner, give] of gifts) await log.rewriteState(aggregating, owner, give);
  }
  for (let partition = 0; partition < to; partition++) {
    await log.rewriteState(aggregating, partition, (own) => mover.keepOwn(own));
    await log.rewriteState(reconciling, partition, () => undefined);
  }
  // 4. With the last topic grown, the counts agree again and tasks can start.
  await log.growTopic(topics.routed, to);
  return { from, to };
}

/** `migrate` records this too, but a tenant of release 0.1.0 may be rescaled before its first `migrate`. */
async function recordFirstCount({ tables }: EnginePlatform, { name }: Pipeline, count: number): Promise<void> {
  const catalog = new Catalog(tables);
  const known = await catalog.get(name);
  if (known && known.firstPartitions === undefined) await catalog.put(name, { ...known, firstPartitions: count });
}

async function requireStopped(log: Log, pipeline: Pipeline): Promise<void> {
  for (const { group } of [aggregationStage(pipeline), reconcilingStage(pipeline)]) {
    if ((await log.members(group)) === 0) continue;
    throw new InputError(`${group} is running: stop ${pipeline.service} and late-event-reconciler first`);
  }
}

async function readCheckpoints(log: Log, pipeline: Pipeline): Promise<AggregationCheckpoint[]> {
  const checkpoints: AggregationCheckpoint[] = [];
  const count = await countOf(log, pipeline.topics.state);
  for (let partition = 0; partition < count; partition++) {
    const restored = await log.readState(aggregationStage(pipeline), partition);
    if (restored.has(CHECKPOINT_KEY))
      checkpoints.push(readCheckpoint<AggregationCheckpoint>(pipeline, restored, count));
  }
  return checkpoints;
}

async function chooseCount(
  log: Log,
  { name, topics, settings }: Pipeline,
  from: number,
  wanted?: number,
): Promise<number> {
  const [events, state] = [await countOf(log, topics.events), await countOf(log, topics.state)];
  const begun = state > from;
  const to = wanted ?? (begun ? state : Math.max(settings.partitions, events));
  if (begun && to !== state)
    throw new InputError(`a rescale of ${name} to ${state} partitions has begun: finish it first`);
  if (to < events) throw new InputError(`${topics.events} has ${events} partitions, and the number can only grow`);
  if (to > MAX_TASKS) throw new InputError(`a pipeline can have at most ${MAX_TASKS} partitions, not ${to}`);
  return to;
}

/** A key's late events are stored in the order of one partition, so none may wait when the key moves. */
async function drainReconciler(platform: EnginePlatform, pipeline: Pipeline, counts: PartitionCounts): Promise<void> {
  const { log, tables } = platform;
  const stage = reconcilingStage(pipeline);
  const isDrained = async (): Promise<boolean> =>
    (await log.lag(stage.group, pipeline.topics.tooLate)).every((lag) => lag === 0);
  if (await isDrained()) return;
  const running = log.run(stage, async (own) => new ReconcilingTask(await taskContext(platform, own, counts), tables));
  const giveUp = new AbortController();
  const drained = async (): Promise<void> => {
    if (!(await isDrained())) throw new UnavailableError(`${pipeline.topics.tooLate} has not drained`);
  };
  try {
    await Promise.race([running.done, retry(drained, { ...DRAIN_POLICY, signal: giveUp.signal })]);
  } finally {
    giveUp.abort();
    await running.stop();
  }
}

/** A reconciler with no lag may still be publishing early windows that are due, which takes several commits. */
async function finishCompleting(
  platform: EnginePlatform,
  pipeline: Pipeline,
  counts: PartitionCounts,
  partition: number,
): Promise<void> {
  const { log, tables } = platform;
  const stage = reconcilingStage(pipeline);
  const restored = await log.readState(stage, partition);
  let goesOn = readCheckpoint<ReconcilingCheckpoint>(pipeline, restored, counts.tasks).completing !== undefined;
  while (goesOn) {
    await log.rewriteState(stage, partition, async (own) => {
      const task = new ReconcilingTask(await taskContext(platform, own, counts), tables);
      goesOn = await task.tick({ nowMs: Date.now(), caughtUp: () => true }).finally(() => task.close());
    });
  }
}
