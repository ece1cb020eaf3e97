import { Controller, Get, Inject } from '@nestjs/common';
import { Answers, type List, listSchema, PLATFORM, type Platform, ValidQuery } from '@tideline/service';
import { type JobStatus, listJobs } from '@tideline/table-jobs';
import { z } from 'zod';
import { pageOf, type WholeListQuery, wholeListQuery } from '../../pages';

const jobSchema = z.looseObject({
  id: z.string(),
  kind: z.string(),
  source: z.string(),
  target: z.string(),
  status: z.enum(['running', 'stopped', 'failed', 'complete']),
  fraction: z.number().describe('The share of the source that has been read.'),
  startedAt: z.iso.datetime(),
  updatedAt: z.iso.datetime(),
  failures: z.int(),
  rows: z.int(),
  rowsPerSecond: z.object({ mean: z.number(), m1: z.number(), m5: z.number(), m15: z.number() }),
});

@Controller('v1/jobs')
export class JobsController {
  constructor(@Inject(PLATFORM) private readonly platform: Platform) {}

  @Get()
  @Answers('Table jobs and their progress, the latest to start first', listSchema(jobSchema))
  async list(@ValidQuery(wholeListQuery) query: WholeListQuery): Promise<List<JobStatus>> {
    return pageOf(await listJobs(this.platform.tables, (query.cursor ?? 0) + query.limit + 1), query);
  }
}
