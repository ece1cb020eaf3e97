import { backoffMs, InputError, messageOf } from '@tideline/commons';
import { RefusedError } from '@tideline/rest-client';
import { type AlertNews, isSettled, type WorkflowRun, type Step, timeOfRunId } from '@tideline/workflows';

/** The waits add up to between 19 and 39 minutes. */
export const MAX_ATTEMPTS = 16;
const BACKOFF = { firstDelayMs: 1000, maxDelayMs: 300_000 };
const MAX_ERROR_LENGTH = 500;

/** The report to run and the webhook to call, by name. */
export interface Actions {
  report?: string;
  webhook?: string;
}

/** A run, and what it needs to go on after a crash. */
export interface RunState {
  run: WorkflowRun;
  actions: Actions;
  /** Its next attempt starts no sooner. */
  dueAtMs: number;
}

export function newRun(id: string, name: string, alert: AlertNews | null, { report, webhook }: Actions): RunState {
  const names: Step['name'][] = report === undefined ? [] : ['report', 'notify'];
  if (webhook !== undefined) names.push('webhook');
  const run: WorkflowRun = {
    id,
    trigger: alert?.resolvedAt ? 'resolution' : alert ? 'alert' : 'schedule',
    name,
    createdAt: new Date(timeOfRunId(id)).toISOString(),
    status: names.length > 0 ? 'running' : 'succeeded',
    alert,
    steps: names.map((step) => ({ name: step, status: 'pending', attempts: 0, finishedAt: null, error: null })),
    report: null,
  };
  return { run, actions: { report, webhook }, dueAtMs: 0 };
}

export function nextRunStep({ run }: RunState): Step | undefined {
  return run.steps.find((step) => !isSettled(step));
}

/** Notes an attempt at the next step. The run goes on after a step that has failed for good, so that the tenant hears. */
export function noteAttempt(state: RunState, failure: { error: unknown } | null, nowMs: number): void {
  const { run } = state;
  const step = nextRunStep(state);
  if (!step) return;
  const isFinal =
    ++step.attempts >= MAX_ATTEMPTS || failure?.error instanceof InputError || failure?.error instanceof RefusedError;
  step.status = failure === null ? 'succeeded' : isFinal ? 'failed' : 'retrying';
  step.error = failure && messageOf(failure.error).slice(0, MAX_ERROR_LENGTH);
  step.finishedAt = isSettled(step) ? new Date(nowMs).toISOString() : null;
  state.dueAtMs = isSettled(step) ? 0 : nowMs + backoffMs(step.attempts, BACKOFF);
  if (!nextRunStep(state)) run.status = run.steps.some(({ status }) => status === 'failed') ? 'failed' : 'succeeded';
}

/** The record that tells of a finished report, and the body of the webhook. */
export function noticeOf(tenant: string, { id, name, alert, report, steps }: WorkflowRun): string {
  const reportStep = steps.find((step) => step.name === 'report');
  const type = alert?.resolvedAt ? 'resolved' : reportStep ? 'report' : 'alert';
  // A resolution carries the id of its alert, and not that of its own run.
  return JSON.stringify({ type, tenant, id: alert?.id ?? id, name, alert, report, error: reportStep?.error ?? null });
}
