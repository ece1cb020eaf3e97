import { setTimeout as sleep } from 'node:timers/promises';
import { metrics } from '@opentelemetry/api';
import { tenantTopics } from '@tideline/commons';
import type { Assignment, RecordCursor, Task, Tick } from '@tideline/messaging';
import { parseRecord } from '@tideline/results';
import type { Platform } from '@tideline/service';
import { type AlertNews, alertSchema, resolutionSchema, RuleStatusStore, runId } from '@tideline/workflows';
import type { WorkflowPlan } from '../plan';
import { removeOtherRules } from '../rules/firing-alerts';
import { RejectionWatch } from '../rules/rejection-watch';
import { ruleContextOf } from '../rules/rule-context';
import { RuleStatusWriter } from '../rules/status-writer';
import { beginStep, carryOn } from '../tasks/step';
import { ALERTMANAGER_PREFIX, AlertmanagerFeed } from './alertmanager-feed';
import { newRun } from './run-state';
import { Runs, type Workers } from './runs';
import { Scheduler } from './scheduler';

const WAIT_FOR_ROOM_MS = 250;

const resolvedSchema = alertSchema.extend(resolutionSchema.shape);

/**
 * Follows the alerts topic, and gives each alert and each resolution a run. The group gives its first partition to one
 * replica, and fences the others, so that is also where whatever must happen once is done: schedules, and rules on the
 * rejection rate.
 */
export class WorkflowsTask implements Task {
  private readonly runs: Runs;
  private readonly scheduler: Scheduler;
  private readonly removal: Iterator<void>;
  private readonly statuses: RuleStatusWriter;
  private readonly alerts = metrics.getMeter('tideline').createCounter('tideline_alerts_total', {
    description: 'Alerts that have been given a run, by rule.',
  });

  private constructor(
    private readonly assignment: Assignment,
    private readonly platform: Platform,
    plan: WorkflowPlan,
    workers: Workers,
    private readonly watches: readonly RejectionWatch[],
    private readonly feeds: ReadonlyMap<string, AlertmanagerFeed>,
  ) {
    const { partition, outbox, restored, state } = assignment;
    const context = ruleContextOf(platform, assignment);
    const topic = outbox.to(tenantTopics(platform.config.tenant).alerts, partition);
    this.runs = new Runs(assignment, platform, { ...workers, feeds }, topic);
    this.scheduler = new Scheduler(partition === 0 ? plan.scheduled : [], assignment, this.runs);
    this.removal = removeOtherRules(context, watches);
    this.statuses = new RuleStatusWriter(watches, new RuleStatusStore(platform.tables), partition, context);
    for (const key of restored.keys()) {
      if (key.startsWith(ALERTMANAGER_PREFIX) && !feeds.has(key.split('/', 2)[1])) state.delete(key);
    }
  }

  static async open(assignment: Assignment, platform: Platform, plan: WorkflowPlan, workers: Workers): Promise<Task> {
    const watches: RejectionWatch[] = [];
    for (const rule of plan.rules) {
      if (assignment.partition !== 0 || rule.settings.watch !== 'rejections') continue;
      watches.push(await RejectionWatch.open(rule, ruleContextOf(platform, assignment), platform.tables));
    }
    const feeds = new Map<string, AlertmanagerFeed>();
    for (const [name, { format }] of Object.entries(platform.config.webhooks)) {
      if (format !== 'alertmanager') continue;
      feeds.set(name, await AlertmanagerFeed.open(name, workers.webhooks[name], assignment, platform));
    }
    return new WorkflowsTask(assignment, platform, plan, workers, watches, feeds);
  }

  async process(_topic: string, records: RecordCursor): Promise<void> {
    if (this.runs.isFull) return sleep(WAIT_FOR_ROOM_MS);
    const mustStop = beginStep(this.assignment.outbox);
    while (!this.runs.isFull && !mustStop() && records.next()) {
      const record = parseRecord<{ type: unknown }>(records)?.value;
      const schema = record?.type === 'alert' ? alertSchema : record?.type === 'resolved' ? resolvedSchema : null;
      const news = schema?.safeParse(record).data;
      if (news) this.startRun(news);
    }
  }

  async tick({ nowMs }: Tick): Promise<boolean> {
    const isRemoving = carryOn(this.removal, beginStep(this.assignment.outbox));
    this.scheduler.tick(nowMs);
    for (const watch of this.watches) await watch.tick(nowMs);
    for (const feed of this.feeds.values()) feed.tick(nowMs);
    this.statuses.tick(nowMs);
    return (await this.runs.advance(nowMs)) || isRemoving;
  }

  private startRun(news: AlertNews): void {
    const rules = this.platform.config.alerts;
    const rule = Object.hasOwn(rules, news.rule) ? rules[news.rule] : undefined;
    const { report, webhook } = rule ?? {};
    this.feeds.get(webhook ?? '')?.note(news);
    if (news.resolvedAt) {
      this.runs.add(newRun(runId(Date.parse(news.resolvedAt), 'resolved', news.id), news.rule, news, { webhook }));
      return;
    }
    this.runs.add(newRun(news.id, news.rule, news, { report, webhook }));
    if (rule) this.alerts.add(1, { rule: news.rule });
  }
}
