import { Controller, Get, Inject } from '@nestjs/common';
import { Answers, ValidQuery } from '@tideline/service';
import type { z } from 'zod';
import { type Estimate, estimateQuery, estimateSchema, EstimateService } from './estimate.service';

@Controller()
export class EstimateController {
  constructor(@Inject(EstimateService) private readonly service: EstimateService) {}

  @Get('v1/pipelines/taxi/estimate')
  @Answers('The driving time and fare to expect, from the medians of the last full window', estimateSchema)
  estimate(@ValidQuery(estimateQuery) query: z.output<typeof estimateQuery>): Promise<Estimate> {
    return this.service.estimate(query);
  }
}
