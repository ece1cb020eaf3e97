import { InputError, tenantTopics } from '@tideline/commons';
import type { Log, TopicSpec } from '@tideline/messaging';
import { migrateJobTables } from '@tideline/table-jobs';
import { migrateWorkflowTables, StartTimes } from '@tideline/workflows';
import { planOf, type RunnerPlatform } from './plan';
import { FORWARD, stagesOf, type StatefulStage } from './stages';

/** Runs after the pipelines' own topics have been made. */
export async function migrateWorkflows(platform: RunnerPlatform): Promise<void> {
  const { config, log, tables } = platform;
  const plan = planOf(platform);
  await migrateWorkflowTables(tables);
  await migrateJobTables(tables);
  await log.ensureTopics([{ name: tenantTopics(config.tenant).alerts, partitions: 1, kind: 'stream' }]);
  const stages = stagesOf(config.tenant, plan);
  const topics: TopicSpec[] = [];
  for (const { inputs, stateTopic } of stages) {
    const partitions = await inputPartitionsOf(log, inputs[0]);
    topics.push({ name: stateTopic, partitions, kind: 'compacted' });
    // The only further input is a pipeline's activity, which exists for its rules.
    for (const name of inputs.slice(1)) topics.push({ name, partitions, kind: 'stream' });
  }
  for (const {
    topics: { input, answers },
  } of plan.forwardings) {
    topics.push({ name: answers, partitions: await inputPartitionsOf(log, input), kind: 'stream' });
  }
  if (topics.length > 0) await log.ensureTopics(topics);
  for (const stage of stages) if (stage.pattern === FORWARD) await followInput(log, stage);
  await new StartTimes(tables).declare([
    ...plan.rules.map((rule) => rule.subject),
    ...plan.forwardings.map(({ group }) => group),
  ]);
}

export async function inputPartitionsOf(log: Log, topic: string): Promise<number> {
  const count = await log.partitionCount(topic);
  if (count === null) throw new InputError(`there is no topic ${topic}; run \`tideline migrate\``);
  return count;
}

/** A rescaled pipeline has more partitions of events. Forwarding keeps nothing by key, so its state stays where it is. */
async function followInput(log: Log, stage: StatefulStage): Promise<void> {
  const [wanted, present] = [
    await inputPartitionsOf(log, stage.inputs[0]),
    await inputPartitionsOf(log, stage.stateTopic),
  ];
  if (present >= wanted) return;
  for (let partition = 0; partition < present; partition++) await log.rewriteState(stage, partition, () => undefined);
  // The topic grows last, so that after a crash the next migration finds the work unfinished.
  await log.growTopic(stage.stateTopic, wanted);
}
