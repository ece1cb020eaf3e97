import { InputError } from '@tideline/commons';
import { lineBlocks } from '../bytes/lines';
import { peek } from '../bytes/peek';
import { findColumns, mapColumns, type WantedField } from '../columns';
import { MAX_EVENT_BYTES, MAX_TITLE_LINES } from '../limits';
import type { ReadOptions } from '../options';
import { type InputCell, type Rows, textCell, type Unreadable } from '../rows';
import { findHeader, guessHeader, type Header } from './header';
import { linesOf, RowParser, type RowSink } from './row-parser';

export interface TableStart {
  lines: string[];
  /** The table's text from its first line, in blocks of whole lines. */
  blocks: AsyncIterable<Buffer>;
}

/** Reads the first lines, among which the header must be. It stops waiting for more as soon as `found` returns true. */
export async function startTable(
  text: AsyncIterable<Buffer>,
  found: (lines: string[]) => boolean,
): Promise<TableStart> {
  const { head, all } = await peek(lineBlocks(text), (bytes) => {
    const lines = linesOf(bytes);
    return lines.length >= MAX_TITLE_LINES || bytes.length > MAX_EVENT_BYTES || found(lines);
  });
  if (head.subarray(0, 1024).filter((byte) => byte === 0).length > 8 && !found(linesOf(head))) {
    throw new InputError('this is not text; CSV, TSV, JSON, NDJSON and Parquet can be read, also gzipped');
  }
  return { lines: linesOf(head), blocks: all };
}

/** Reads delimited text. Returns nothing if it has no rows at all. */
export async function openTable(
  text: AsyncIterable<Buffer>,
  fields: readonly WantedField[],
  options: ReadOptions,
): Promise<{ delimiter: string; rows: AsyncIterable<Rows> } | undefined> {
  const { lines, blocks } = await startTable(text, (first) => {
    const names = findHeader(first, fields)?.names;
    return names !== undefined && fields.every((field) => !field.required || findColumns(field, names).length > 0);
  });
  const header = findHeader(lines, fields) ?? guessHeader(lines);
  if (!header && (await isEmpty(blocks))) return undefined;
  if (!header) throw new InputError(`the first ${MAX_TITLE_LINES} lines hold no header that can be read`);
  const columns = mapColumns(fields, header.names, options);
  if (header.line > 1) options.onNotice?.(`the header is on line ${header.line}; the lines above it are passed over`);
  return { delimiter: header.delimiter, rows: tableRows(blocks, header, columns) };
}

async function isEmpty(blocks: AsyncIterable<Buffer>): Promise<boolean> {
  for await (const block of blocks) if (/[^\s,;|]/.test(block.toString())) return false;
  return true;
}

/** Yields the rows under the header, cut down to `columns`. */
export async function* tableRows(
  blocks: AsyncIterable<Buffer>,
  header: Header,
  columns: readonly number[],
): AsyncGenerator<Rows> {
  const collector = new RowCollector(header, columns);
  const parser = new RowParser(header.delimiter, collector);
  let line = 0;
  for await (const block of blocks) {
    for (const text of linesOf(block)) if (++line >= header.line) parser.add(text, line);
    yield collector.take();
  }
  parser.end();
  yield collector.take();
}

class RowCollector implements RowSink {
  private rows: Rows = { lines: [], rows: [] };

  constructor(
    private readonly header: Header,
    private readonly columns: readonly number[],
  ) {}

  row(cells: string[], text: string, line: number): void {
    const { names } = this.header;
    // Joined files repeat their header.
    if (isEmptyFrom(cells, 0) || names.every((name, index) => name === cells[index]?.trim())) return;
    if (isEmptyFrom(cells, names.length)) {
      const wanted = this.columns.map((column) => (column < 0 ? undefined : textCell(cells[column])));
      return this.add(wanted, line);
    }
    const counts = `${cells.length} fields and the header has ${names.length}`;
    this.unreadable(text, `the row has ${counts}; a value that holds the separator needs quotes`, line);
  }

  unreadable(original: string, reason: string, line: number): void {
    this.add({ original, reason }, line);
  }

  take(): Rows {
    const { rows } = this;
    this.rows = { lines: [], rows: [] };
    return rows;
  }

  private add(row: InputCell[] | Unreadable, line: number): void {
    this.rows.rows.push(row);
    this.rows.lines.push(line);
  }
}

function isEmptyFrom(cells: readonly string[], first: number): boolean {
  for (let index = first; index < cells.length; index++) if (cells[index].trim() !== '') return false;
  return true;
}
