import { InputError } from '@tideline/commons';
import type { DateOrder } from '@tideline/pipelines';
import type { InferredField } from './infer-fields';

const MAX_MEASURES = 8;
const KEY_WORDS = /\b(?:id|key|name|device|host|sensor|machine|station|user|service|symbol|city|region)\b/;
const NOT_MEASURED = /\b(?:index|unnamed|lat|latitude|lon|lng|longitude)\b/;

export type DraftField = Pick<InferredField, 'name' | 'from' | 'type' | 'hasGaps'>;

/** The choices from which a configuration is written. */
export interface Draft {
  name: string;
  fields: DraftField[];
  time: DraftField;
  key?: DraftField;
  measures: DraftField[];
  window: { size: string; slide: string };
  dateOrder?: DateOrder;
}

/** The window sizes to choose from, each with its slide, shortest first. */
const WINDOWS = [
  { sizeMs: 10_000, size: '10s', slide: '2s' },
  { sizeMs: 60_000, size: '1m', slide: '10s' },
  { sizeMs: 300_000, size: '5m', slide: '1m' },
  { sizeMs: 3_600_000, size: '1h', slide: '15m' },
  { sizeMs: 86_400_000, size: '1d', slide: '6h' },
  { sizeMs: Infinity, size: '7d', slide: '1d' },
];
const USUAL_WINDOW = WINDOWS[2];
const EVENTS_PER_WINDOW = 10;

export function exampleDraft(name: string): Draft {
  const key: DraftField = { name: 'sensorId', type: 'string', hasGaps: false };
  const time: DraftField = { name: 'timestamp', type: 'time', hasGaps: false };
  const value: DraftField = { name: 'temperature', type: 'number', hasGaps: false };
  return { name, fields: [key, time, value], key, time, measures: [value], window: USUAL_WINDOW };
}

export function draftFor(name: string, fields: InferredField[]): Draft {
  const time = best(fields, ({ type, hasGaps, words }) => {
    return type === 'time' ? 1 + (hasGaps ? 0 : 2) + Number(/\b(?:timestamp|event)\b/.test(words)) : 0;
  });
  if (!time) {
    const names = fields.slice(0, 40).map((field) => JSON.stringify(field.from ?? field.name));
    throw new InputError(`no column holds times, and windows need one; the columns are ${names.join(', ')}`);
  }
  const measures = fields.filter(({ type, words }) => type === 'number' && !NOT_MEASURED.test(words));
  return {
    name,
    fields,
    time,
    key: best(fields, keyScore),
    measures: measures.slice(0, MAX_MEASURES),
    window: USUAL_WINDOW,
  };
}

/** A key is a label that every row has and whose values repeat. A sample of few rows cannot show repeats. */
function keyScore({ type, hasGaps, values, words }: InferredField): number {
  const distinct = new Set(values).size;
  if (type !== 'string' || hasGaps || (values.length >= 20 && distinct === values.length)) return 0;
  return 1 + 4 * Number(KEY_WORDS.test(words)) + 2 * Number(distinct * 2 <= values.length) + Number(distinct > 1);
}

/** Returns the first field with the highest score, if that is above 0. */
function best(fields: readonly InferredField[], score: (field: InferredField) => number): InferredField | undefined {
  return fields.filter((field) => score(field) > 0).sort((a, b) => score(b) - score(a))[0];
}

/** Returns the shortest window that holds several events of a series, given each series' event times. */
export function windowFor(series: Iterable<number[]>): Draft['window'] {
  const gapsMs = [...series].flatMap((times) => {
    const sorted = [...new Set(times)].sort((a, b) => a - b);
    return sorted.slice(1).map((timeMs, index) => timeMs - sorted[index]);
  });
  const usualGapMs = gapsMs.sort((a, b) => a - b)[gapsMs.length >> 1];
  return WINDOWS.find(({ sizeMs }) => sizeMs >= usualGapMs * EVENTS_PER_WINDOW) ?? USUAL_WINDOW;
}
