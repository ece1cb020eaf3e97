import type { FieldSettings } from '@tideline/config';
import { foldName, parseTimeText } from '@tideline/pipelines';
import type { SampleColumn } from '../sample';
import { looksLikeNumber } from '../values/numbers';

type Value = string | number | boolean;

/** A few stray values, such as a totals row, do not change a column's type. */
const TYPICAL_SHARE = 0.7;
const MAX_NAME_LENGTH = 48;
const NO_VALUE = /^(?:#?n\/?a|nan|null|none|\\n)$/i;
const TIME_WORDS = /\b(?:time|timestamp|datetime|date|ts|at|epoch)\b/;
const ID_WORDS = /\b(?:id|uuid|key|code|zip|serial)\b/;

export interface InferredField {
  name: string;
  /** The field's column, if its name alone would not find it. */
  from?: string;
  type: FieldSettings['type'];
  /** The column's name in lower-case words. */
  words: string;
  hasGaps: boolean;
  values: Value[];
}

export function inferFields(columns: readonly SampleColumn[]): InferredField[] {
  const taken = new Set<string>();
  return columns.map(({ name: column, cells }, position) => {
    const words = wordsOf(column);
    const stem = /^[A-Za-z_]\w{0,47}$/.test(column) ? column : identifierOf(words);
    const name = taken.has(foldName(stem)) ? `${stem}_${position + 1}` : stem;
    taken.add(foldName(name));
    const values = cells.filter((cell): cell is Value => cell !== undefined && !NO_VALUE.test(String(cell)));
    const from = foldName(name) === foldName(column) ? undefined : column;
    return { name, from, type: typeOf(values, words), words, hasGaps: values.length < cells.length, values };
  });
}

function wordsOf(column: string): string {
  const plain = column.normalize('NFKD').replace(/\p{M}/gu, '');
  const spaced = plain.replace(/(?<=[a-z])(?=[A-Z])/g, ' ').toLowerCase();
  return spaced.replace(/[^a-z0-9]+/g, ' ').trim();
}

function identifierOf(words: string): string {
  const name = words.replaceAll(' ', '_').slice(0, MAX_NAME_LENGTH);
  return /^[a-z]/.test(name) ? name : `field${name}`;
}

function typeOf(values: readonly Value[], words: string): FieldSettings['type'] {
  const mostly = (test: (text: string) => boolean): boolean =>
    values.length > 0 && values.filter((value) => test(String(value))).length >= values.length * TYPICAL_SHARE;
  if (mostly((text) => /^(?:true|false)$/i.test(text))) return 'boolean';
  if (!mostly(looksLikeNumber)) return mostly((text) => parseTimeText(text) !== 'unreadable') ? 'time' : 'string';
  // An id is a label even when it is made of digits, and its leading zeros matter.
  if (ID_WORDS.test(words) || values.some((value) => /^0\d+$/.test(String(value)))) return 'string';
  // This matches the years 2001 to 2033 in seconds, milliseconds, microseconds or nanoseconds.
  const epoch = mostly((text) => /^1\d{9}(?:\d{3}){0,3}(?:[.,]\d+)?$/.test(text));
  const named = /^(?:time ?stamp|ts|date ?time|date)$/.test(words);
  return named || (epoch && (TIME_WORDS.test(words) || mostly((text) => text.length >= 13))) ? 'time' : 'number';
}
