import { Controller, Get, Inject, Res, type Type } from '@nestjs/common';
import { UnavailableError } from '@tideline/commons';
import { Answers, type List, listSchema, ValidParams, ValidQuery } from '@tideline/service';
import type { FastifyReply } from 'fastify';
import { z } from 'zod';
import { sendReport } from '../send-report';
import { pageOf, type WholeListQuery, wholeListQuery } from '../../pages';
import * as schemas from './reports.schemas';
import { ReportsService } from './reports.service';

/** The controller is made for the given kinds of report, because its OpenAPI description lists them. */
export function reportsController(kinds: readonly string[]): Type {
  const kind = z.enum(kinds);

  @Controller('v1/reports')
  class ReportsController {
    constructor(@Inject(ReportsService) private readonly service: ReportsService) {}

    @Get()
    @Answers('The reports that can be run', listSchema(schemas.declaredReportSchema.extend({ kind })))
    list(@ValidQuery(wholeListQuery) query: WholeListQuery): List<schemas.DeclaredReport> {
      return pageOf(this.service.list(), query);
    }

    @Get(':name')
    @Answers('Runs a report on stored history', schemas.reportSchema.extend({ kind }))
    async run(
      @ValidParams(schemas.reportParams) { name }: { name: string },
      @ValidQuery(schemas.reportQuery) query: schemas.ReportQuery,
      @Res() reply: FastifyReply,
    ): Promise<void> {
      sendReport(reply, name, query.format, await this.service.run(name, query, endOf(reply)));
    }
  }
  return ReportsController;
}

function endOf({ raw }: FastifyReply): AbortSignal {
  const ended = new AbortController();
  const end = (): void => ended.abort(new UnavailableError('the client has gone'));
  if (raw.destroyed) end();
  else raw.once('close', end);
  return ended.signal;
}
