import { groupName, InputError, tenantTopics } from '@tideline/commons';
import type { Log, TopicSpec } from '@tideline/messaging';
import type { Platform, RoutedStage } from '@tideline/service';
import { migrateWorkflowTables, StartTimes } from '@tideline/workflows';
import { type Plan, planOf } from './plan';

export const JUDGE_RESULTS = 'judge-results';
export const RUN_WORKFLOWS = 'run-workflows';
export const FORWARD = 'forward';

const COMMIT_INTERVAL_MS = 250;

type StatefulStage = RoutedStage & { stateTopic: string };

/** None unless the configuration asks for it, so that a tenant without rules, schedules or services pays nothing. */
export function stagesOf(tenant: string, { rules, scheduled, forwardings }: Plan): StatefulStage[] {
  const stage = (pattern: string, subject: string, group: string, input: string, stateTopic: string): StatefulStage => {
    return { pattern, subject, group, inputs: [input], stateTopic, commitIntervalMs: COMMIT_INTERVAL_MS };
  };
  const group = (subject: string): string => groupName(tenant, 'batch-runner', subject);
  const { alerts, workflowState } = tenantTopics(tenant);
  const watched = new Set(rules.filter(({ settings }) => settings.watch === 'results').map((rule) => rule.pipeline));
  const hasRuns = rules.length + scheduled.length > 0;
  return [
    ...[...watched].map(({ name, topics }) => {
      return stage(JUDGE_RESULTS, name, group(`${name}.rules`), topics.results, topics.rulesState);
    }),
    ...(hasRuns ? [stage(RUN_WORKFLOWS, 'workflows', group('workflows'), alerts, workflowState)] : []),
    ...forwardings.map(({ pipeline, group, topics }) =>
      stage(FORWARD, pipeline.name, group, topics.input, topics.state),
    ),
  ];
}

/** Runs after the pipelines' own topics have been made. */
export async function migrateWorkflows(platform: Platform): Promise<void> {
  const { config, log, tables } = platform;
  const plan = planOf(platform);
  await migrateWorkflowTables(tables);
  await log.ensureTopics([{ name: tenantTopics(config.tenant).alerts, partitions: 1, kind: 'stream' }]);
  const stages = stagesOf(config.tenant, plan);
  const topics: TopicSpec[] = [];
  for (const { inputs, stateTopic } of stages) {
    topics.push({ name: stateTopic, partitions: await partitionsOf(log, inputs[0]), kind: 'compacted' });
  }
  for (const {
    topics: { input, answers },
  } of plan.forwardings) {
    topics.push({ name: answers, partitions: await partitionsOf(log, input), kind: 'stream' });
  }
  if (topics.length > 0) await log.ensureTopics(topics);
  for (const stage of stages) if (stage.pattern === FORWARD) await followInput(log, stage);
  await new StartTimes(tables).declare([
    ...plan.rules.map((rule) => rule.subject),
    ...plan.forwardings.map(({ group }) => group),
  ]);
}

export async function partitionsOf(log: Log, topic: string): Promise<number> {
  const count = await log.partitionCount(topic);
  if (count === null) throw new InputError(`there is no topic ${topic}; run \`tideline migrate\``);
  return count;
}

/** A rescaled pipeline has more partitions of events. Forwarding keeps nothing by key, so its state stays where it is. */
async function followInput(log: Log, stage: StatefulStage): Promise<void> {
  const [wanted, present] = [await partitionsOf(log, stage.inputs[0]), await partitionsOf(log, stage.stateTopic)];
  if (present >= wanted) return;
  for (let partition = 0; partition < present; partition++) await log.rewriteState(stage, partition, () => undefined);
  // Last, so that after a crash the next migration finds the work unfinished.
  await log.growTopic(stage.stateTopic, wanted);
}
