import { DAY_MS } from '@tideline/commons';
import { parseVersioned } from '@tideline/results';
import type { Row, Tables } from '@tideline/storage';
import { WORKFLOW_DOCUMENTS } from '../schema';
import { isSettled, KEEP_DAYS, type WorkflowRun, timeOfRunId, TRIGGERS } from './run';

/** This exceeds any clock reading in milliseconds, so one more finished step always gives a higher version. */
const VERSIONS_PER_STEP = 2 ** 44;
const DAYS_AT_ONCE = 8;

/** The runs of the last 30 days, for reading. A run under way goes on from its task's state, and never from here. */
export class RunStore {
  constructor(private readonly tables: Tables) {}

  /** Progress outranks the clock, so a stale writer cannot take a run back. */
  async put(runs: readonly WorkflowRun[]): Promise<void> {
    const writes = runs.map((run) => ({
      row: { ...placeOf(run.trigger, run.id), document: JSON.stringify({ format: 1, run }) },
      version: run.steps.filter(isSettled).length * VERSIONS_PER_STEP + Date.now(),
      ttlSeconds: (KEEP_DAYS * DAY_MS) / 1000,
    }));
    if (writes.length > 0) await this.tables.write(WORKFLOW_DOCUMENTS, writes);
  }

  async get(id: string): Promise<WorkflowRun | null> {
    for (const trigger of TRIGGERS) {
      const { rows } = await this.tables.read(WORKFLOW_DOCUMENTS, { where: placeOf(trigger, id), limit: 1 });
      if (rows.length > 0) return runOf(rows[0]);
    }
    return null;
  }

  /** Up to `limit` runs whose id is below `beforeId`. */
  async newest(triggers: readonly WorkflowRun['trigger'][], limit: number, beforeId?: string): Promise<WorkflowRun[]> {
    const today = dayOf(Date.now());
    // Tomorrow is read too, in case a writer's clock is ahead.
    const lastDay = Math.min(today + 1, beforeId === undefined ? Infinity : dayOf(timeOfRunId(beforeId)));
    const runs: WorkflowRun[] = [];
    for (let day = lastDay; day >= today - KEEP_DAYS && runs.length < limit; day -= DAYS_AT_ONCE) {
      const scopes = triggers.flatMap((trigger) =>
        Array.from({ length: DAYS_AT_ONCE }, (_, i) => scopeOf(trigger, day - i)),
      );
      const slice = { to: beforeId, reverse: true, limit: limit + 1 };
      const pages = await Promise.all(
        scopes.map((scope) => this.tables.read(WORKFLOW_DOCUMENTS, { where: { scope }, ...slice })),
      );
      const rows = pages.flatMap((page) => page.rows).filter(({ name }) => name !== beforeId);
      rows.sort((a, b) => (String(a.name) < String(b.name) ? 1 : -1));
      runs.push(...rows.slice(0, limit - runs.length).map(runOf));
    }
    return runs;
  }
}

function dayOf(timeMs: number): number {
  return Math.floor(timeMs / DAY_MS);
}

function scopeOf(trigger: WorkflowRun['trigger'], day: number): string {
  return `runs/${trigger}/${day}`;
}

function placeOf(trigger: WorkflowRun['trigger'], id: string): Row {
  return { scope: scopeOf(trigger, dayOf(timeOfRunId(id))), name: id };
}

function runOf({ document }: Row): WorkflowRun {
  return parseVersioned<{ format: 1; run: WorkflowRun }>(String(document), 'a run', 1).run;
}
