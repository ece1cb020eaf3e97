import { InputError, isObject } from '@tideline/commons';
import { sampleObjects } from './json/read-json';
import { type Content, withContent } from './open-source';
import type { ReadOptions } from './options';
import { type InputCell, type Rows, textCell } from './rows';
import type { Source } from './source';
import { guessHeader } from './table/header';
import { startTable, tableRows } from './table/read-table';

const SAMPLE_ROWS = 2000;
const MAX_COLUMNS = 1000;

export interface SampleColumn {
  name: string;
  /** The column's cell in each row, as the file has it. */
  cells: InputCell[];
}

/** Returns the columns of a file for which there is no pipeline yet, with their first values. */
export async function sampleColumns(source: Source, options: ReadOptions = {}): Promise<SampleColumn[]> {
  const samples = withContent(source, options, async function* (content) {
    const { names, rows } = await sampleOf(content);
    if (rows.length === 0) throw new InputError('it holds no records');
    yield names.map((name, column) => ({ name, cells: rows.map((row) => row[column]) }));
  });
  for await (const columns of samples) return columns.filter(({ name }) => name !== '');
  return [];
}

async function sampleOf(content: Content): Promise<{ names: string[]; rows: InputCell[][] }> {
  if (content.kind === 'parquet') {
    const names = content.file.names.slice(0, MAX_COLUMNS);
    return { names, rows: await firstRows(content.file.rows([...names.keys()])) };
  }
  if (content.kind === 'table') {
    const { lines, blocks } = await startTable(content.text, () => false);
    const header = guessHeader(lines);
    const names = header?.names.slice(0, MAX_COLUMNS) ?? [];
    return { names, rows: header ? await firstRows(tableRows(blocks, header, [...names.keys()])) : [] };
  }
  const objects: Map<string, unknown>[] = [];
  for await (const ranges of content.batches) {
    if (objects.push(...sampleObjects(ranges, SAMPLE_ROWS - objects.length)) >= SAMPLE_ROWS) break;
  }
  const single = objects.flatMap((values) =>
    [...values].filter(([, value]) => !isObject(value) && !Array.isArray(value)),
  );
  const names = [...new Set(single.map(([name]) => name))].slice(0, MAX_COLUMNS);
  return { names, rows: objects.map((values) => names.map((name) => jsonCell(values.get(name)))) };
}

async function firstRows(batches: Iterable<Rows> | AsyncIterable<Rows>): Promise<InputCell[][]> {
  const rows: InputCell[][] = [];
  for await (const batch of batches) {
    for (const row of batch.rows) if (Array.isArray(row) && rows.push(row) === SAMPLE_ROWS) return rows;
  }
  return rows;
}

function jsonCell(value: unknown): InputCell {
  if (typeof value === 'string') return textCell(value);
  return typeof value === 'number' || typeof value === 'boolean' ? value : undefined;
}
