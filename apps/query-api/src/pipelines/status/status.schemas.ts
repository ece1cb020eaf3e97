import { listQuery } from '@tideline/service';
import { z } from 'zod';

const total = (description: string): z.ZodNumber => z.number().describe(description);

export const statsSchema = z.object({
  pipeline: z.string(),
  received: total('Records read. Once drained, counted + rejected + filtered + duplicates.'),
  counted: total('Events counted in their windows.'),
  rejected: total('Records put on the errors topic.'),
  filtered: total('Events that `where` dropped.'),
  duplicates: total('Events that `dedupe` dropped.'),
  late: total('Events that revised a complete window.'),
  tooLate: total('Events that came after one of their windows was handed over.'),
  corrected: total('Results that the reconciler published.'),
  inputEvents: total('Records that could be read as an event.'),
  inputBytes: total('Bytes of the records read.'),
  outputEvents: total('Results published, every revision.'),
  deserializationErrors: total('Records rejected because they could not be read.'),
  processingErrors: total('Events rejected because they could not be used.'),
  averageProcessingTimeMs: z.number().nullable().describe("From a record's arrival to its commit."),
  routed: total("Events that arrived on another partition than their key's."),
  earlyHandOvers: total('Times that open state met `maxState`.'),
  missedOffsets: total('Offsets that retention removed before they were read. Above zero, events may be lost.'),
  stateBytes: total('The estimated memory of the open windows.'),
  openSeries: total('Keys with an open window.'),
  unshownSeries: total('Keys with events that no result shows yet.'),
  watermark: z.iso.datetime().nullable().describe("The least of the partitions' watermarks."),
  lag: z.number().nullable().describe('The sum of `backlog`. Null when the log does not answer.'),
  backlog: z
    .object({ events: z.number(), routed: z.number(), tooLate: z.number(), results: z.number() })
    .nullable()
    .describe('Offsets that wait on each topic.'),
});
export type Stats = z.output<typeof statsSchema>;

export const descriptionSchema = z.object({
  name: z.string(),
  key: z.string().nullable().describe('The field that names a series.'),
  window: z.object({ sizeMs: z.int(), slideMs: z.int(), delayMs: z.int(), latenessMs: z.int() }),
  aggregates: z.record(z.string(), z.string()),
  rankBy: z.string(),
  topics: z.object({ events: z.string(), results: z.string() }),
});
export type Description = z.output<typeof descriptionSchema>;

export const errorsQuery = z.object(listQuery(z.object({ timeMs: z.int(), sequence: z.int() })));
export type ErrorsQuery = z.output<typeof errorsQuery>;

export const errorSchema = z.looseObject({
  tenant_id: z.string(),
  error_type: z.enum(['input_deserialization_error', 'processing_error']),
  message: z.string().describe('The original record.'),
  reason: z.string(),
  pipeline: z.string(),
  partition: z.int(),
  offset: z.int(),
  time: z.iso.datetime(),
});
