import { z } from 'zod';
import { byteSize, duration, positiveDuration } from './quantities';
import { forwardSettings } from './workflow-settings';

const fieldType = z.enum(['string', 'number', 'integer', 'boolean', 'time']);

const scalar = z.union([z.string(), z.number(), z.boolean()]);

const fieldDetails = z.strictObject({
  type: fieldType.describe('What the field holds.'),
  from: z
    .union([z.string().min(1), z.array(z.string().min(1)).min(1).max(32)])
    .optional()
    .describe('Its name or names in the input; a dotted path reaches into nested JSON.'),
  optional: z.boolean().optional().describe('Read a missing or empty value as null, and keep the event.'),
  default: scalar.optional().describe('Stands in for a missing value.'),
  codes: z.record(z.string(), scalar).optional().describe('Words in the input, in any case, and what each stands for.'),
  min: z.number().optional().describe('A smaller number is rejected.'),
  max: z.number().optional().describe('A larger number is rejected.'),
  unit: z.enum(['s', 'ms', 'us', 'ns']).optional().describe('The unit of a numeric time; by default told by its size.'),
});

export type FieldSettings = z.output<typeof fieldDetails>;

const field = z
  .union([fieldType, fieldDetails])
  .transform((value): FieldSettings => (typeof value === 'string' ? { type: value } : value));

const identifier = z.string().regex(/^[A-Za-z_][A-Za-z0-9_]{0,63}$/, 'use up to 64 letters, digits and underscores');
const topicName = z.string().regex(/^[A-Za-z0-9._-]{1,200}$/, 'use up to 200 letters, digits, dots, hyphens and _');
const expression = z.string().min(1).max(2000);

const windowSettings = z.strictObject({
  size: positiveDuration.describe('The length of a window.'),
  slide: positiveDuration.optional().describe('The time between windows; by default their size.'),
  delay: duration.prefault(0).describe('How far the watermark stays behind the events.'),
  lateness: duration.prefault(0).describe('How long the aggregator revises a complete window before it hands it over.'),
});

/** One pipeline, with a built-in's defaults already under it. Durations are in milliseconds once parsed. */
export const pipelineSettings = z.strictObject({
  fields: z.record(z.string().min(1).max(200), field).describe('The fields to read, each a type or its details.'),
  key: z.string().nullish().describe('The field that names the series. Without it there is one, whose key is null.'),
  time: z.string().describe('The field that holds the event time.'),
  window: windowSettings.describe('Windows are aligned to the epoch, and include their start but not their end.'),
  aggregates: z
    .record(identifier, z.string().max(300))
    .default({})
    .describe('Names for `min(f)`, `max(f)`, `sum(f)`, `mean(f)` and `percentile(f, p)`. `count` is always there.'),
  rankBy: z.string().default('count').describe('The aggregate that orders `top`.'),
  derive: z.record(identifier, expression).default({}).describe('Further fields, each a CEL expression.'),
  where: expression.optional().describe('A CEL expression; an event for which it is false is filtered out.'),
  dedupe: z.array(z.string()).max(200).nullish().describe('Events equal in key, time and these fields count once.'),
  timezone: z.string().default('UTC').describe('The IANA zone of times that are written without one.'),
  dateOrder: z.enum(['day-first', 'month-first']).optional().describe('How to read a date such as 01/02/2024.'),
  maxFuture: duration.prefault('1h').describe('An event further than this ahead of its arrival is rejected.'),
  retention: positiveDuration.optional().describe('How long results are kept; an older event is rejected.'),
  refresh: positiveDuration
    .optional()
    .describe('How often open windows are published early; by default every 2 s, and less often with many keys.'),
  commitInterval: positiveDuration.prefault('200ms').describe('The longest that output waits for its transaction.'),
  maxState: byteSize
    .prefault('128MB')
    .describe('Open state for each partition; beyond it windows are handed over early.'),
  partitions: z.int().min(1).max(256).default(4).describe('Partitions of its topics, and so the most useful replicas.'),
  topics: z
    .strictObject({ events: topicName.optional(), results: topicName.optional(), tooLate: topicName.optional() })
    .default({})
    .describe('Other names for its public topics.'),
  forward: forwardSettings,
});

export type PipelineSettings = z.output<typeof pipelineSettings>;
export type PipelineInput = z.input<typeof pipelineSettings>;
