import { parseConfig, type PipelineInput } from '@tideline/config';
import { compilePipelines } from '../src/compiling/compile-pipelines';
import type { EventDecoder, Pipeline, Verdict } from '../src/pipeline';

// For this library's specs.

export const NOW_MS = Date.parse('2026-01-05T10:00:00Z');

/** Has a time `t`, and whatever else `settings` gives it. */
export function testPipeline(settings: Partial<PipelineInput>): Pipeline {
  const declared = { time: 't', window: { size: '1m' }, ...settings, fields: { t: 'time', ...settings.fields } };
  return compilePipelines(parseConfig({ pipelines: { test: declared } })).get('test') as Pipeline;
}

export interface DecodingOutcome {
  verdict: Verdict;
  key?: string | null;
  timeMs?: number;
  values?: number[];
  identity?: number;
  errorType?: string;
  reason?: string;
}

export function outcomeOf({ event, errorType, reason }: EventDecoder, verdict: Verdict): DecodingOutcome {
  const { key, timeMs, identity } = event;
  if (verdict === 'accepted') return { verdict, key, timeMs, values: [...event.values], identity };
  return verdict === 'rejected' ? { verdict, errorType, reason } : { verdict };
}

/** Decodes text or bytes as they are, and anything else as its JSON. */
export function decode(decoder: EventDecoder, record: unknown): DecodingOutcome {
  const bytes = Buffer.isBuffer(record)
    ? record
    : Buffer.from(typeof record === 'string' ? record : JSON.stringify(record));
  return outcomeOf(decoder, decoder.decode(bytes, 0, bytes.length, NOW_MS));
}
