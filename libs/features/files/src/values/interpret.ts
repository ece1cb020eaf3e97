import { type EventBatch, type FileRecord, RecordBatch, unreadableRow } from '../batches';
import type { WantedField } from '../columns';
import type { ReadOptions } from '../options';
import type { InputCell, Rows } from '../rows';
import { type Convention, Misfit } from './convention';
import { DateConvention } from './dates';
import { HeldRows } from './held-rows';
import { NumberConvention } from './numbers';
import { SerialDateConvention } from './serial-dates';

/** How the text of one field is read. */
interface TextReader {
  conventions: readonly Convention[];
  read(text: string, line: number): InputCell | Misfit;
}

const AS_IT_IS: TextReader = { conventions: [], read: (text) => text };

/**
 * Turns rows into records whose numbers and dates mean the same to every reader. From the first value that could be
 * read in two ways, rows are held back until another value decides it.
 */
export async function* interpret(
  batches: AsyncIterable<Rows> | Iterable<Rows>,
  fields: readonly WantedField[],
  options: ReadOptions,
  delimiter?: string,
): AsyncGenerator<EventBatch> {
  const readers = textReaders(fields, options, delimiter);
  const conventions = [...new Set(readers.flatMap((reader) => reader.conventions))];
  const held = new HeldRows(!options.request);
  try {
    for await (const rows of batches) {
      if (rows.lines.length === 0) continue;
      observe(rows, readers);
      if (conventions.some((convention) => convention.waiting)) {
        held.add(rows);
        continue;
      }
      for (const earlier of held.release()) yield toRecords(earlier, fields, readers);
      yield toRecords(rows, fields, readers);
    }
    for (const convention of conventions) if (convention.waiting) convention.settle();
    for (const earlier of held.release()) yield toRecords(earlier, fields, readers);
  } finally {
    held.clear();
  }
}

function textReaders(fields: readonly WantedField[], options: ReadOptions, delimiter?: string): TextReader[] {
  const dates = new DateConvention(options);
  const numbers = new NumberConvention(options, delimiter);
  return fields.map(({ settings: { type, unit } }): TextReader => {
    if (type === 'number' || type === 'integer') {
      return { conventions: [numbers], read: (text, line) => numbers.read(text, line) };
    }
    if (type !== 'time') return AS_IT_IS;
    const serials = new SerialDateConvention(options);
    return {
      conventions: unit ? [dates] : [dates, serials],
      read: (text, line) => serials.read(text) ?? numericTime(text) ?? dates.read(text, line),
    };
  });
}

/** Nanoseconds have more digits than a double holds, and stay text. */
function numericTime(text: string): number | undefined {
  return /^-?\d{1,15}(?:[.,]\d+)?$/.test(text) ? Number(text.replace(',', '.')) : undefined;
}

function observe({ rows, lines }: Rows, readers: readonly TextReader[]): void {
  for (let index = 0; index < rows.length; index++) {
    const row = rows[index];
    if (!Array.isArray(row)) continue;
    for (let field = 0; field < row.length; field++) {
      const cell = row[field];
      if (typeof cell !== 'string') continue;
      for (const convention of readers[field].conventions) convention.observe(cell, lines[index]);
    }
  }
}

function toRecords({ rows, lines }: Rows, fields: readonly WantedField[], readers: readonly TextReader[]): EventBatch {
  const toRecord = (row: InputCell[], line: number): FileRecord | Buffer => {
    const record: FileRecord = {};
    for (let field = 0; field < fields.length; field++) {
      const { name, recordKey, constant } = fields[field];
      const cell = row[field];
      const value = constant ?? (typeof cell === 'string' ? readers[field].read(cell, line) : cell);
      if (value instanceof Misfit) {
        const original = JSON.stringify(Object.fromEntries(fields.map((each, index) => [each.name, row[index]])));
        return unreadableRow({ original, reason: `${name}: ${value.reason}` });
      }
      if (value !== undefined) record[recordKey] = value;
    }
    return record;
  };
  const records = rows.map((row, index) => (Array.isArray(row) ? toRecord(row, lines[index]) : unreadableRow(row)));
  return new RecordBatch(records, lines);
}
