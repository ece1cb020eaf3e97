import { Controller, Inject, Post, Res } from '@nestjs/common';
import { Answers, type RequestBody, StreamBody, ValidParams } from '@tideline/service';
import type { FastifyReply } from 'fastify';
import { z } from 'zod';
import { type PipelineParams, pipelineParams } from '../parameters';
import { EventRelay } from './event-relay';

const SUMMARY =
  "Passes events on to the ingestion API's route of the same name, with its parameters and its answer. " +
  'It lets the console send files through one port; producers should use the ingestion API.';

@Controller('v1/pipelines')
export class RelayController {
  constructor(@Inject(EventRelay) private readonly relay: EventRelay) {}

  @Post(':name/events')
  @Answers(SUMMARY, z.looseObject({ accepted: z.int(), rejected: z.int() }), { status: 202 })
  async post(
    @ValidParams(pipelineParams) { name }: PipelineParams,
    @StreamBody('application/json', 'application/x-ndjson', 'text/csv') body: RequestBody,
    @Res() reply: FastifyReply,
  ): Promise<void> {
    const search = /\?.*/.exec(reply.request.url)?.[0] ?? '';
    const answer = await this.relay.pass(name, search, body);
    void reply.status(answer.status).headers(answer.headers).send(answer.body);
  }
}
