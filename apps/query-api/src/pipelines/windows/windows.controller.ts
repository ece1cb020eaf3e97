import { Controller, Get, Inject } from '@nestjs/common';
import { Answers, type List, listSchema, ValidParams, ValidQuery } from '@tideline/service';
import type { WindowResult } from '@tideline/windowing';
import { type PipelineParams, pipelineParams } from '../../parameters';
import * as schemas from './windows.schemas';
import { type Summary, type Top, WindowsService } from './windows.service';

@Controller()
export class WindowsController {
  constructor(@Inject(WindowsService) private readonly service: WindowsService) {}

  @Get('v1/pipelines/:name/windows')
  @Answers("A series' results, newest first", listSchema(schemas.resultSchema))
  windows(
    @ValidParams(pipelineParams) { name }: PipelineParams,
    @ValidQuery(schemas.windowsQuery) query: schemas.WindowsQuery,
  ): Promise<List<WindowResult>> {
    return this.service.windows(name, query);
  }

  @Get('v1/pipelines/:name/top')
  @Answers("One window's top keys by `rankBy`, ties by key", schemas.topSchema)
  top(
    @ValidParams(pipelineParams) { name }: PipelineParams,
    @ValidQuery(schemas.topQuery) query: schemas.TopQuery,
  ): Promise<Top> {
    return this.service.top(name, query);
  }

  @Get('v1/pipelines/:name/summary')
  @Answers("One result for all of a series' events in a span of time", schemas.summarySchema)
  summary(
    @ValidParams(pipelineParams) { name }: PipelineParams,
    @ValidQuery(schemas.summaryQuery) query: schemas.SummaryQuery,
  ): Promise<Summary> {
    return this.service.summary(name, query);
  }

  @Get('metrics/top/:n')
  @Answers('`top` of the `cpu` pipeline', schemas.topSchema)
  topDevices(
    @ValidParams(schemas.topParams) { n }: { n: number },
    @ValidQuery(schemas.cpuTopQuery) query: Omit<schemas.TopQuery, 'n'>,
  ): Promise<Top> {
    return this.service.top('cpu', { ...query, n });
  }

  @Get('metrics/devices/:id')
  @Answers('`windows` of the `cpu` pipeline', listSchema(schemas.resultSchema))
  device(
    @ValidParams(schemas.deviceParams) { id }: { id: string },
    @ValidQuery(schemas.deviceQuery) query: schemas.WindowsQuery,
  ): Promise<List<WindowResult>> {
    return this.service.windows('cpu', { ...query, key: id });
  }
}
