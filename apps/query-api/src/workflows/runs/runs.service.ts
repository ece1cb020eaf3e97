import { Inject, Injectable } from '@nestjs/common';
import { NotFoundError } from '@tideline/commons';
import { type List, list, listQuery, PLATFORM, type Platform } from '@tideline/service';
import {
  alertSchema,
  KEEP_DAYS,
  ReportCopies,
  type WorkflowRun,
  runIdSchema,
  runSchema,
  RunStore,
  type StoredReport,
  TRIGGERS,
} from '@tideline/workflows';
import { z } from 'zod';

export const alertsQuery = z.object(listQuery(runIdSchema));
export const runsQuery = alertsQuery.extend({
  trigger: z.enum(TRIGGERS).optional().describe('Only runs of this kind.'),
});
export type RunsQuery = z.output<typeof runsQuery>;

export const listedAlertSchema = alertSchema.extend(runSchema.pick({ status: true, steps: true, report: true }).shape);
export type ListedAlert = z.output<typeof listedAlertSchema>;

@Injectable()
export class RunsService {
  private readonly store: RunStore;
  private readonly copies: ReportCopies;

  constructor(@Inject(PLATFORM) { tables }: Platform) {
    this.store = new RunStore(tables);
    this.copies = new ReportCopies(tables);
  }

  async runs({ trigger, limit, cursor }: RunsQuery): Promise<List<WorkflowRun>> {
    const runs = await this.store.newest(trigger ? [trigger] : TRIGGERS, limit + 1, cursor);
    return list(runs.slice(0, limit), runs.length > limit ? runs[limit - 1].id : null);
  }

  async alerts(query: RunsQuery): Promise<List<ListedAlert>> {
    const { items, nextCursor } = await this.runs({ ...query, trigger: 'alert' });
    const alerts = items.flatMap(({ alert, status, steps, report }) =>
      alert ? { ...alert, status, steps, report } : [],
    );
    return { items: alerts, nextCursor };
  }

  async run(id: string): Promise<WorkflowRun> {
    const run = runIdSchema.safeParse(id).success ? await this.store.get(id) : null;
    if (run) return run;
    throw new NotFoundError(`there is no such run; runs are kept for ${KEEP_DAYS} days`);
  }

  async report(id: string): Promise<StoredReport & { body: AsyncIterable<Buffer> }> {
    const { report, status } = await this.run(id);
    if (report) return { ...report, body: this.copies.read(id, report.sha256) };
    throw new NotFoundError(`this run has stored no report${status === 'running' ? ' yet' : ''}`);
  }
}
