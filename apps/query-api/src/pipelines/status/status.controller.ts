import { Controller, Get, Inject } from '@nestjs/common';
import type { ErrorRecord } from '@tideline/pipelines';
import { Answers, type List, listSchema, ValidParams, ValidQuery } from '@tideline/service';
import { type WholeListQuery, wholeListQuery } from '../../pages';
import { type PipelineParams, pipelineParams } from '../../parameters';
import * as schemas from './status.schemas';
import { StatusService } from './status.service';

@Controller('v1/pipelines')
export class StatusController {
  constructor(@Inject(StatusService) private readonly service: StatusService) {}

  @Get()
  @Answers("The tenant's pipelines", listSchema(schemas.descriptionSchema))
  pipelines(@ValidQuery(wholeListQuery) query: WholeListQuery): List<schemas.Description> {
    return this.service.pipelines(query);
  }

  @Get(':name/stats')
  @Answers("A pipeline's counters, lag and watermark, over all replicas", schemas.statsSchema)
  stats(@ValidParams(pipelineParams) { name }: PipelineParams): Promise<schemas.Stats> {
    return this.service.stats(name);
  }

  @Get(':name/errors')
  @Answers('Recent rejections, newest first', listSchema(schemas.errorSchema))
  errors(
    @ValidParams(pipelineParams) { name }: PipelineParams,
    @ValidQuery(schemas.errorsQuery) query: schemas.ErrorsQuery,
  ): Promise<List<ErrorRecord>> {
    return this.service.errors(name, query);
  }
}
