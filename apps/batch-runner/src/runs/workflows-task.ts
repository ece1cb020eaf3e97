import { setTimeout as sleep } from 'node:timers/promises';
import { metrics } from '@opentelemetry/api';
import { tenantTopics } from '@tideline/commons';
import type { Assignment, RecordCursor, Task, Tick } from '@tideline/messaging';
import { parseRecord } from '@tideline/results';
import type { Platform } from '@tideline/service';
import { alertSchema } from '@tideline/workflows';
import type { WorkflowPlan } from '../plan';
import { RejectionWatch } from '../rules/rejection-watch';
import { RuleMemory } from '../rules/rule-memory';
import { newRun } from './run-state';
import { Runs, type Workers } from './runs';
import { Scheduler } from './scheduler';

const WAIT_FOR_ROOM_MS = 250;

/**
 * Follows the alerts topic, and gives each alert a run. The group gives its first partition to one replica, and fences
 * the others, so that is also where whatever must happen once is done: schedules, and rules on the rejection rate.
 */
export class WorkflowsTask implements Task {
  private readonly runs: Runs;
  private readonly scheduler: Scheduler;
  private readonly watches: RejectionWatch[];
  private readonly alerts = metrics.getMeter('tideline').createCounter('tideline_alerts_total', {
    description: 'Alerts that have been given a run, by rule.',
  });

  constructor(
    assignment: Assignment,
    private readonly platform: Platform,
    plan: WorkflowPlan,
    workers: Workers,
  ) {
    const isFirst = assignment.partition === 0;
    const topic = assignment.outbox.to(tenantTopics(platform.config.tenant).alerts, assignment.partition);
    const rules = plan.rules.filter(({ settings }) => isFirst && settings.watch === 'rejections');
    RuleMemory.prune(assignment, rules);
    this.runs = new Runs(assignment, platform, workers, topic);
    this.scheduler = new Scheduler(isFirst ? plan.scheduled : [], assignment, this.runs);
    this.watches = rules.map((rule) => new RejectionWatch(rule, assignment, platform.tables, topic));
  }

  async process(_topic: string, records: RecordCursor): Promise<void> {
    if (this.runs.isFull) return sleep(WAIT_FOR_ROOM_MS);
    const rules = this.platform.config.alerts;
    while (!this.runs.isFull && records.next()) {
      const record = parseRecord<{ type: unknown }>(records)?.value;
      const alert = record?.type === 'alert' ? alertSchema.safeParse(record).data : undefined;
      if (!alert) continue;
      const isDeclared = Object.hasOwn(rules, alert.rule);
      this.runs.add(newRun(alert.id, alert.rule, alert, isDeclared ? rules[alert.rule] : {}));
      if (isDeclared) this.alerts.add(1, { rule: alert.rule });
    }
  }

  async tick({ nowMs }: Tick): Promise<boolean> {
    this.scheduler.tick(nowMs);
    for (const watch of this.watches) await watch.tick(nowMs);
    return this.runs.advance(nowMs);
  }
}
