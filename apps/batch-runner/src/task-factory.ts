import type { OnApplicationShutdown } from '@nestjs/common';
import { pipelineOf } from '@tideline/engine';
import type { Assignment, Task } from '@tideline/messaging';
import { type Rule, RuleStatusStore, StartTimes } from '@tideline/workflows';
import { ForwardingTask } from './forwarding/forwarding-task';
import { inputPartitionsOf } from './migrate';
import { type WorkflowPlan, planOf, type RunnerPlatform } from './plan';
import { ruleContextOf } from './rules/rule-context';
import { RulesTask } from './rules/rules-task';
import { storedWindowsOf } from './rules/stretch-ends';
import { ReportMaker } from './runs/report-maker';
import { Webhook } from './runs/webhook';
import { WorkflowsTask } from './runs/workflows-task';

/** Opens the service's tasks, and holds the clients that outlive them. */
export class TaskFactory implements OnApplicationShutdown {
  private readonly plan: WorkflowPlan;
  private readonly startTimes: StartTimes;
  private readonly webhooks: Record<string, Webhook>;

  /** A missing secret stops the service as it starts, and not at the first alert. */
  constructor(
    private readonly platform: RunnerPlatform,
    private readonly reports: ReportMaker,
  ) {
    const { config, env, tables } = platform;
    this.plan = planOf(platform);
    this.startTimes = new StartTimes(tables);
    const webhooks = Object.entries(config.webhooks).map(([name, settings]) => [
      name,
      new Webhook(name, settings, env),
    ]);
    this.webhooks = Object.fromEntries(webhooks);
  }

  async rules(assignment: Assignment): Promise<Task> {
    const pipeline = pipelineOf(this.platform, assignment.stage);
    const startTimesMs = new Map<Rule, number>();
    for (const rule of this.plan.rules) {
      if (rule.pipeline !== pipeline || rule.settings.watch === 'rejections') continue;
      startTimesMs.set(rule, await this.startTimes.of(rule.subject));
    }
    const { tables } = this.platform;
    return RulesTask.open({
      ...{ pipeline, startTimesMs, partition: assignment.partition, outbox: assignment.outbox },
      context: ruleContextOf(this.platform, assignment),
      windows: storedWindowsOf(tables, pipeline),
      statuses: new RuleStatusStore(tables),
    });
  }

  workflows(assignment: Assignment): Promise<Task> {
    return WorkflowsTask.open(assignment, this.platform, this.plan, { reports: this.reports, webhooks: this.webhooks });
  }

  async forwarding(assignment: Assignment): Promise<Task> {
    const [forwarding] = this.plan.forwardings.filter(({ group }) => group === assignment.stage.group);
    const startMs = await this.startTimes.of(forwarding.group);
    const answerPartitions = await inputPartitionsOf(this.platform.log, forwarding.topics.answers);
    return new ForwardingTask(assignment, this.platform, forwarding, { startMs, answerPartitions });
  }

  onApplicationShutdown(): void {
    for (const client of [this.reports, ...Object.values(this.webhooks)]) client.close();
  }
}
