import { groupName, tenantTopics } from '@tideline/commons';
import type { RoutedStage } from '@tideline/messaging';
import type { WorkflowPlan } from './plan';

export const JUDGE_RESULTS = 'judge-results';
export const RUN_WORKFLOWS = 'run-workflows';
export const FORWARD = 'forward';

const COMMIT_INTERVAL_MS = 250;

export type StatefulStage = RoutedStage & { stateTopic: string };

/** Returns only the stages that the configuration needs, so that a tenant without rules, schedules or services pays nothing. */
export function stagesOf(tenant: string, { rules, scheduled, forwardings }: WorkflowPlan): StatefulStage[] {
  const stage = (
    pattern: string,
    subject: string,
    group: string,
    inputs: string[],
    stateTopic: string,
  ): StatefulStage => {
    return { pattern, subject, group, inputs, stateTopic, commitIntervalMs: COMMIT_INTERVAL_MS };
  };
  const group = (subject: string): string => groupName(tenant, 'batch-runner', subject);
  const { alerts, workflowState } = tenantTopics(tenant);
  const watched = new Set(rules.filter(({ settings }) => settings.watch !== 'rejections').map((rule) => rule.pipeline));
  const hasRuns = rules.length + scheduled.length > 0;
  return [
    ...[...watched].map(({ name, topics, activityGapMs }) => {
      const inputs = activityGapMs === undefined ? [topics.results] : [topics.results, topics.activity];
      return stage(JUDGE_RESULTS, name, group(`${name}.rules`), inputs, topics.rulesState);
    }),
    ...(hasRuns ? [stage(RUN_WORKFLOWS, 'workflows', group('workflows'), [alerts], workflowState)] : []),
    ...forwardings.map(({ pipeline, group, topics }) =>
      stage(FORWARD, pipeline.name, group, [topics.input], topics.state),
    ),
  ];
}
