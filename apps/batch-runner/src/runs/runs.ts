import { metrics } from '@opentelemetry/api';
import type { Assignment, RecordSink } from '@tideline/messaging';
import type { Platform } from '@tideline/service';
import { type WorkflowRun, RunStore, type Step, type StoredReport } from '@tideline/workflows';
import { named } from '../plan';
import { Lane } from '../tasks/lane';
import { StateMap } from '../tasks/state-map';
import type { AlertmanagerFeed } from './alertmanager-feed';
import type { ReportMaker } from './report-maker';
import { nextRunStep, noteAttempt, noticeOf, type RunState } from './run-state';
import type { Webhook } from './webhook';

/** With this many runs under way, further alerts wait on their topic. */
const MAX_OPEN_RUNS = 5000;
const REPORTS_AT_ONCE = 2;
const CALLS_AT_ONCE = 8;

export interface Workers {
  reports: Pick<ReportMaker, 'make'>;
  webhooks: Record<string, Pick<Webhook, 'send'>>;
  /** The webhooks that lead to an Alertmanager, by name. */
  feeds?: ReadonlyMap<string, Pick<AlertmanagerFeed, 'post'>>;
}

interface Attempt {
  state: RunState;
  failure: { error: unknown } | null;
  report?: StoredReport;
}

/**
 * The runs under way on one partition. A step starts only once the step before it is committed, so a crash repeats at
 * most the attempt that it interrupts.
 */
export class Runs {
  private readonly open: StateMap<RunState>;
  private readonly store: RunStore;
  private readonly changed = new Set<RunState>();
  private readonly attempting = new Set<RunState>();
  private readonly finished: Attempt[] = [];
  /** One for reports and one for each webhook, so that a receiver that hangs holds up only its own calls. */
  private readonly lanes = new Map<string, Lane>();
  private readonly attempts = metrics.getMeter('tideline').createCounter('tideline_workflow_attempts_total', {
    description: 'Attempts at the steps of alert and report workflows, by outcome.',
  });

  constructor(
    private readonly assignment: Pick<Assignment, 'restored' | 'state' | 'signal'>,
    private readonly platform: Pick<Platform, 'config' | 'logger' | 'tables'>,
    private readonly workers: Workers,
    private readonly notices: RecordSink,
  ) {
    this.open = new StateMap('run/', assignment);
    this.store = new RunStore(platform.tables);
    // Nothing is attempted until the store answers: its failure would drop the task, and the attempt's outcome with it.
    for (const state of this.open.entries.values()) this.changed.add(state);
  }

  get isFull(): boolean {
    return this.open.entries.size >= MAX_OPEN_RUNS;
  }

  some(test: (run: WorkflowRun) => boolean): boolean {
    return [...this.open.entries.values()].some(({ run }) => test(run));
  }

  add(state: RunState): void {
    if (this.open.entries.has(state.run.id)) return;
    this.open.set(state.run.id, state);
    this.changed.add(state);
  }

  /** Returns true if it has changed the state, which must then be committed before the next call. */
  async advance(nowMs: number): Promise<boolean> {
    for (const state of this.open.entries.values()) {
      if (!this.changed.has(state) && !this.attempting.has(state) && state.dueAtMs <= nowMs) this.attempt(state);
    }
    for (const attempt of this.finished.splice(0)) this.settle(attempt, nowMs);
    const changed = [...this.changed];
    this.changed.clear();
    // Runs are stored before the commit, so that the link works as soon as anybody can have it.
    await this.store.put(changed.map(({ run }) => run));
    for (const state of changed) {
      if (state.run.status === 'running') this.open.set(state.run.id, state);
      else this.open.delete(state.run.id);
    }
    return this.open.save(nowMs);
  }

  private attempt(state: RunState): void {
    const step = nextRunStep(state);
    const { trigger, alert } = state.run;
    // A receiver hears of an alert before it hears of its end.
    if (!step || (trigger === 'resolution' && alert && this.open.entries.has(alert.id))) return;
    const name = step.name === 'report' ? '' : String(state.actions.webhook);
    const lane =
      this.lanes.get(name) ?? new Lane(name === '' ? REPORTS_AT_ONCE : CALLS_AT_ONCE, this.assignment.signal);
    this.lanes.set(name, lane);
    this.attempting.add(state);
    lane.add(async () => {
      try {
        const report = await this.perform(step, state);
        this.finished.push({ state, failure: null, report });
      } catch (error) {
        this.finished.push({ state, failure: { error } });
      }
    });
  }

  private async perform(step: Step, { run, actions }: RunState): Promise<StoredReport | undefined> {
    const { signal } = this.assignment;
    if (step.name === 'report') return this.workers.reports.make(String(actions.report), run, signal);
    const webhook = named(this.workers.webhooks, 'webhook', String(actions.webhook));
    const feed = this.workers.feeds?.get(String(actions.webhook));
    if (feed && run.alert) await feed.post(run.alert);
    else await webhook.send(run.id, noticeOf(this.platform.config.tenant, run), signal);
    return undefined;
  }

  private settle({ state, failure, report }: Attempt, nowMs: number): void {
    const { run } = state;
    const step = nextRunStep(state);
    run.report = report ?? run.report;
    noteAttempt(state, failure, nowMs);
    this.attempts.add(1, { step: step?.name, outcome: step?.status });
    if (failure) this.platform.logger.warn({ run: run.id, name: run.name, step }, 'a step of a workflow failed');
    // The notice commits with the state, so it is on the topic exactly once.
    if (nextRunStep(state)?.name === 'notify') {
      this.notices.add(run.name, noticeOf(this.platform.config.tenant, run));
      noteAttempt(state, null, nowMs);
    }
    this.attempting.delete(state);
    this.changed.add(state);
  }
}
