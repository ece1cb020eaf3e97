import type { Assignment } from '@tideline/messaging';
import { runId } from '@tideline/workflows';
import type { ScheduledReport } from '../plan';
import { StateMap } from '../tasks/state-map';
import { newRun } from './run-state';
import type { Runs } from './runs';

interface Appointment {
  expression?: string;
  /** Null if it is never due again. */
  dueMs: number | null;
}

/** Starts scheduled reports. A run and its schedule's next time commit together, so each time has one run. */
export class Scheduler {
  private readonly appointments: StateMap<Appointment>;

  constructor(
    private readonly reports: readonly ScheduledReport[],
    assignment: Pick<Assignment, 'restored' | 'state'>,
    private readonly runs: Pick<Runs, 'add' | 'some' | 'isFull'>,
  ) {
    this.appointments = new StateMap('schedule/', assignment);
    for (const [name, { expression }] of this.appointments.entries) {
      if (!reports.some((report) => report.name === name && report.settings.schedule === expression))
        this.appointments.delete(name);
    }
  }

  /** Of the times that pass during an outage, or while the last report is still being made, the latest is kept. */
  tick(nowMs: number): void {
    for (const { name, settings, schedule } of this.reports) {
      const appointment = this.appointments.entries.get(name);
      if (appointment) {
        if (appointment.dueMs === null || appointment.dueMs > nowMs || this.mustWait(name)) continue;
        const id = runId(schedule.latest(appointment.dueMs, nowMs), name);
        this.runs.add(newRun(id, name, null, { report: name, webhook: settings.webhook }));
      }
      const dueMs = schedule.nextAfter(nowMs);
      this.appointments.set(name, { expression: settings.schedule, dueMs: dueMs < Infinity ? dueMs : null });
    }
    this.appointments.save(nowMs);
  }

  private mustWait(name: string): boolean {
    return (
      this.runs.isFull || this.runs.some((run) => !run.alert && run.name === name && run.steps[0].finishedAt === null)
    );
  }
}
