import { Controller, Get, Inject, Res } from '@nestjs/common';
import { UnavailableError } from '@tideline/commons';
import { Answers, type List, listSchema, ValidParams, ValidQuery } from '@tideline/service';
import type { FastifyReply } from 'fastify';
import { sendReport } from '../send-report';
import { pageOf, type WholeListQuery, wholeListQuery } from '../../pages';
import * as schemas from './reports.schemas';
import { ReportsService } from './reports.service';

@Controller('v1/reports')
export class ReportsController {
  constructor(@Inject(ReportsService) private readonly service: ReportsService) {}

  @Get()
  @Answers('The reports that can be run', listSchema(schemas.declaredReportSchema))
  list(@ValidQuery(wholeListQuery) query: WholeListQuery): List<schemas.DeclaredReport> {
    return pageOf(this.service.list(), query);
  }

  @Get(':name')
  @Answers('Runs a report on stored history', schemas.reportSchema)
  async run(
    @ValidParams(schemas.reportParams) { name }: { name: string },
    @ValidQuery(schemas.reportQuery) query: schemas.ReportQuery,
    @Res() reply: FastifyReply,
  ): Promise<void> {
    sendReport(reply, name, query.format, await this.service.run(name, query, endOf(reply)));
  }
}

function endOf({ raw }: FastifyReply): AbortSignal {
  const ended = new AbortController();
  const end = (): void => ended.abort(new UnavailableError('the client has gone'));
  if (raw.destroyed) end();
  else raw.once('close', end);
  return ended.signal;
}
