import { type EventBatch, JsonBatch } from '../batches';
import { excerptOf } from '../bytes/partial-record';
import { findColumns, missingColumns, type WantedField } from '../columns';
import { MAX_EVENT_BYTES, TOO_LONG } from '../limits';
import type { ReadOptions } from '../options';
import { type InputCell, type Rows, type Unreadable } from '../rows';
import { YEAR_LAST_DATE } from '../values/dates';
import { interpret } from '../values/interpret';
import { flatten } from './flatten';
import { type JsonRanges, parseObject } from './ranges';

const SAMPLE_RECORDS = 1000;
/** A file is refused for lacking a field only if it has this many records. Fewer are rejected one by one. */
const MIN_RECORDS_TO_REFUSE = 10;

/**
 * JSON is passed on as bytes, unless the first records show that the decoder could not read it alone: then it is
 * parsed here and treated as a table is.
 */
export async function* readJson(
  batches: AsyncGenerator<JsonRanges>,
  fields: readonly WantedField[],
  options: ReadOptions,
): AsyncGenerator<EventBatch> {
  try {
    const first = await batches.next();
    if (first.done) return;
    const picker = new FieldPicker(fields);
    const needsDates = !options.request && inspect(first.value, picker, options);
    if (needsDates || Object.keys({ ...options.column, ...options.set }).length > 0) {
      return yield* interpret(picker.rowsOf(first.value, batches), fields, options);
    }
    yield new JsonBatch(first.value);
    for await (const ranges of batches) yield new JsonBatch(ranges);
  } finally {
    await batches.return(undefined);
  }
}

/** Refuses a file whose first records all lack a required field. Returns whether their dates end in the year. */
function inspect(ranges: JsonRanges, picker: FieldPicker, options: ReadOptions): boolean {
  const sample = sampleObjects(ranges, SAMPLE_RECORDS);
  const picked = sample.map((values) => picker.pick(values));
  const missing = picker.fields.filter((field, at) => field.required && picked.every((row) => row[at] === undefined));
  if (missing.length > 0 && sample.length >= MIN_RECORDS_TO_REFUSE) {
    throw missingColumns(missing, [...sample[0].keys()], options);
  }
  const isYearLast = (value: unknown): boolean => typeof value === 'string' && YEAR_LAST_DATE.test(value.trim());
  return picker.fields.some((field, at) => field.settings.type === 'time' && picked.some((row) => isYearLast(row[at])));
}

export function sampleObjects(ranges: JsonRanges, limit: number): Map<string, unknown>[] {
  return ranges.lines.slice(0, limit).flatMap((_, index) => {
    const object = parseObject(ranges.text(index));
    return object ? [flatten(object)] : [];
  });
}

class FieldPicker {
  /** Records nearly always have the names of the one before, so matching is done once for each change. */
  private names: string[] = [];
  private matches: (string | undefined)[] = [];

  constructor(readonly fields: readonly WantedField[]) {}

  pick(values: ReadonlyMap<string, unknown>): unknown[] {
    const names = [...values.keys()];
    if (names.length !== this.names.length || names.some((name, index) => name !== this.names[index])) {
      this.names = names;
      this.matches = this.fields.map((field) => names[findColumns(field, names)[0]]);
    }
    return this.matches.map((name) => (name === undefined ? undefined : values.get(name)));
  }

  async *rowsOf(first: JsonRanges, rest: AsyncIterable<JsonRanges>): AsyncGenerator<Rows> {
    const toRows = (ranges: JsonRanges): Rows => ({
      lines: ranges.lines,
      rows: ranges.lines.map((_, index) => this.rowOf(ranges, index)),
    });
    yield toRows(first);
    for await (const ranges of rest) yield toRows(ranges);
  }

  private rowOf(ranges: JsonRanges, index: number): InputCell[] | Unreadable {
    if (ranges.ends[index] - ranges.starts[index] > MAX_EVENT_BYTES) {
      return { original: excerptOf(ranges.bytes, ranges.starts[index]), reason: TOO_LONG };
    }
    const original = ranges.text(index);
    const object = parseObject(original);
    if (!object) return { original, reason: 'the record is not a well-formed JSON object' };
    const values = this.pick(flatten(object)).map((value) => value ?? undefined);
    const nested = values.findIndex((value) => typeof value === 'object');
    if (nested !== -1) return { original, reason: `${this.fields[nested].name}: expected a single value` };
    return values as InputCell[];
  }
}
