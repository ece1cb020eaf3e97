import { UnavailableError } from '@tideline/commons';
import { declaredReports, type ReportTenant, resolveReport, runReport, Schedule, writeReport } from '@tideline/reports';
import type { Platform } from '@tideline/service';
import type { DeclaredReport, ReportQuery } from './reports.schemas';

/** The most reports that one replica runs at once. More scans would crowd out the quick queries. */
const MAX_RUNNING = 8;

export class ReportsService {
  private running = 0;

  constructor(private readonly platform: Platform & ReportTenant) {}

  list(): DeclaredReport[] {
    return [...declaredReports(this.platform)].map(
      ([name, { kind, pipeline = null, title = null, schedule = null }]) => {
        const timezone = this.platform.pipelines.get(pipeline ?? '')?.settings.timezone;
        const nextMs = schedule && timezone ? new Schedule(schedule, timezone).nextAfter(Date.now()) : Infinity;
        return {
          name,
          kind,
          pipeline,
          title,
          schedule,
          nextRunAt: nextMs < Infinity ? new Date(nextMs).toISOString() : null,
        };
      },
    );
  }

  /** `ended` must be aborted once the answer has been sent, or its reader has gone. */
  async run(name: string, query: ReportQuery, ended: AbortSignal): Promise<AsyncIterable<string>> {
    const request = resolveReport(this.platform, name, query);
    if (this.running >= MAX_RUNNING) throw new UnavailableError(`${MAX_RUNNING} reports are running already`);
    ended.throwIfAborted();
    this.running++;
    ended.addEventListener('abort', () => this.running--);
    return writeReport(await runReport(this.platform.tables, request, ended), query.format);
  }
}
