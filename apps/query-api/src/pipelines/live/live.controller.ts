import { Controller, Get, Inject, Res } from '@nestjs/common';
import { Answers, ValidParams, ValidQuery } from '@tideline/service';
import type { FastifyReply } from 'fastify';
import { z } from 'zod';
import { keyParameter, type PipelineParams, pipelineParams } from '../../parameters';
import { LiveService } from './live.service';

const liveQuery = z.object({ key: keyParameter.describe("Only this key's results.") });

@Controller()
export class LiveController {
  constructor(@Inject(LiveService) private readonly service: LiveService) {}

  @Get('v1/pipelines/:name/live')
  @Answers('Each result from now on, as a server-sent event', z.string(), { mediaType: 'text/event-stream' })
  live(
    @ValidParams(pipelineParams) { name }: PipelineParams,
    @ValidQuery(liveQuery) { key }: z.output<typeof liveQuery>,
    @Res() reply: FastifyReply,
  ): void {
    this.service.subscribe(name, key, reply);
  }
}
