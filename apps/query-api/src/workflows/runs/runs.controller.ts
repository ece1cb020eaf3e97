import { Controller, Get, Inject, Res } from '@nestjs/common';
import { Answers, type List, listSchema, ValidParams, ValidQuery } from '@tideline/service';
import { type WorkflowRun, runSchema } from '@tideline/workflows';
import type { FastifyReply } from 'fastify';
import { z } from 'zod';
import { sendReport } from '../send-report';
import {
  alertsQuery,
  type ListedAlert,
  listedAlertSchema,
  type RunsQuery,
  runsQuery,
  RunsService,
} from './runs.service';

const runParams = z.object({ id: z.string().describe('The id of a run, or of its alert.') });

@Controller('v1')
export class RunsController {
  constructor(@Inject(RunsService) private readonly service: RunsService) {}

  @Get('alerts')
  @Answers('Alerts with their steps and reports, newest first', listSchema(listedAlertSchema))
  alerts(@ValidQuery(alertsQuery) query: RunsQuery): Promise<List<ListedAlert>> {
    return this.service.alerts(query);
  }

  @Get('workflows')
  @Answers('The runs of alerts, of their resolutions and of scheduled reports, newest first', listSchema(runSchema))
  runs(@ValidQuery(runsQuery) query: RunsQuery): Promise<List<WorkflowRun>> {
    return this.service.runs(query);
  }

  @Get('workflows/:id')
  @Answers('One run and its steps', runSchema)
  run(@ValidParams(runParams) { id }: { id: string }): Promise<WorkflowRun> {
    return this.service.run(id);
  }

  @Get('workflows/:id/report')
  @Answers('The report that a run stored, in the format of its settings', z.string(), { mediaType: '*/*' })
  async report(@ValidParams(runParams) { id }: { id: string }, @Res() reply: FastifyReply): Promise<void> {
    const { name, format, body } = await this.service.report(id);
    sendReport(reply, `${name}-${id}`, format, body);
  }
}
