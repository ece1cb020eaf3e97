import Papa from 'papaparse';
import { EXCERPT_BYTES, MAX_EVENT_BYTES, MAX_ROW_LINES, TOO_LONG } from '../limits';

export interface RowSink {
  row(cells: string[], text: string, line: number): void;
  unreadable(text: string, reason: string, line: number): void;
}

const OPEN_QUOTE = 'a quoted value is never closed';
const STRAY_QUOTE = 'a quoted value holds a quote that is not doubled, or is never closed';

/**
 * Turns lines into rows. Papa Parse gets one row at a time, because with the whole text it would let one stray quote
 * swallow the rows that follow. This class rejects the line with that quote, and reads on from the next.
 */
export class RowParser {
  private readonly parser: Papa.Parser;
  private readonly spacesBeforeQuote: RegExp;
  /** The lines of a row whose quoted value is still open. */
  private open: string[] = [];
  private openLength = 0;
  private openLine = 0;

  constructor(
    private readonly delimiter: string,
    private readonly sink: RowSink,
  ) {
    this.parser = new Papa.Parser({ delimiter, newline: '\n' });
    this.spacesBeforeQuote = new RegExp(`("[^"]*")|(?<=^|[${delimiter}]) +(?=")`, 'g');
  }

  add(text: string, line: number): void {
    if (this.open.length === 0) {
      if (isTooLong(text)) return this.sink.unreadable(text.slice(0, EXCERPT_BYTES), TOO_LONG, line);
      if (!text.includes('"')) return this.sink.row(text.split(this.delimiter), text, line);
      this.openLine = line;
    }
    this.open.push(text);
    this.openLength += text.length + 1;
    if (this.open.length > MAX_ROW_LINES || this.openLength > MAX_EVENT_BYTES + 1) this.giveUp(OPEN_QUOTE);
    else if (text.includes('"')) this.parseOpen();
  }

  end(): void {
    while (this.open.length > 0) this.giveUp(OPEN_QUOTE);
  }

  private parseOpen(): void {
    const text = this.open.join('\n');
    const tidy = text.includes(' "') ? text.replace(this.spacesBeforeQuote, '$1') : text;
    const { data, errors } = this.parser.parse(`${tidy}\n`, 0, false) as Papa.ParseResult<string[]>;
    if (errors.some(({ code }) => code === 'InvalidQuotes')) return this.giveUp(STRAY_QUOTE);
    if (errors.length > 0) return;
    this.takeOpen();
    this.sink.row(data[0], text, this.openLine);
  }

  private giveUp(reason: string): void {
    const line = this.openLine;
    const [first, ...rest] = this.takeOpen();
    this.sink.unreadable(first, reason, line);
    rest.forEach((text, index) => this.add(text, line + 1 + index));
  }

  private takeOpen(): string[] {
    const lines = this.open;
    this.open = [];
    this.openLength = 0;
    return lines;
  }
}

function isTooLong(text: string): boolean {
  return text.length * 3 > MAX_EVENT_BYTES && Buffer.byteLength(text) > MAX_EVENT_BYTES;
}

/** Splits a block that ends in a line end into its lines. */
export function linesOf(block: Buffer): string[] {
  const text = block.toString();
  const lines = text.split(text.includes('\r') ? /\r?\n/ : '\n');
  lines.pop();
  return lines;
}
