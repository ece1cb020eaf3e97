import { Controller, Inject, Post } from '@nestjs/common';
import type { FileOptions } from '@tideline/files';
import { Answers, type RequestBody, StreamBody, ValidParams, ValidQuery } from '@tideline/service';
import { z } from 'zod';
import { EventIntake } from './event-intake';
import { type Receipt, receiptSchema } from './receipt';
import { eventsQuery } from './request';

const SUMMARY =
  'Takes events as a JSON object or array, NDJSON or CSV, also gzipped, and answers once they are durable. ' +
  'A retry with the same `Idempotency-Key` header does not count twice.';

@Controller('v1/pipelines')
export class EventsController {
  constructor(@Inject(EventIntake) private readonly intake: EventIntake) {}

  @Post(':name/events')
  @Answers(SUMMARY, receiptSchema, { status: 202 })
  post(
    @ValidParams(z.object({ name: z.string().describe('The pipeline.') })) { name }: { name: string },
    @ValidQuery(eventsQuery) options: FileOptions,
    @StreamBody('application/json', 'application/x-ndjson', 'text/csv') body: RequestBody,
  ): Promise<Receipt> {
    return this.intake.take(name, body, options);
  }
}
