import { findColumns, type WantedField } from '../columns';
import { MAX_TITLE_LINES } from '../limits';
import { RowParser } from './row-parser';

const DELIMITERS = [',', ';', '\t', '|'];
const MAX_COLUMNS = 10_000;

export interface Header {
  delimiter: string;
  names: string[];
  line: number;
  /** The row as the file has it. */
  text: string;
}

/** Lists every way to read each of the first rows as a header, from the top down. */
function candidates(lines: readonly string[]): Header[] {
  const found: Header[] = [];
  for (const delimiter of DELIMITERS) {
    const parser = new RowParser(delimiter, {
      row: (cells, text, line) => {
        const names = cells.slice(0, MAX_COLUMNS).map((cell) => cell.trim());
        if (names.some((name) => name !== '')) found.push({ delimiter, names, line, text });
      },
      unreadable: () => undefined,
    });
    lines.slice(0, MAX_TITLE_LINES).forEach((text, index) => parser.add(text, index + 1));
    parser.end();
  }
  return found.sort((a, b) => a.line - b.line || b.names.length - a.names.length);
}

/**
 * Finds the row that names the most required fields, and then the most fields. That also settles the delimiter, and
 * skips titles, comments and `sep=` lines without a rule for any of them.
 */
export function findHeader(lines: readonly string[], fields: readonly WantedField[]): Header | undefined {
  const required = fields.filter((field) => field.required).length;
  let best: { header: Header; score: number; complete: boolean } | undefined;
  for (const header of candidates(lines)) {
    if (best?.complete && header.line > best.header.line) break;
    const named = fields.filter((field) => findColumns(field, header.names).length > 0);
    const namedRequired = named.filter((field) => field.required).length;
    const score = namedRequired * fields.length + named.length;
    if (score > (best?.score ?? 0)) best = { header, score, complete: namedRequired === required };
  }
  return best?.header;
}

/**
 * Finds the header when there are no names to look for: it is the first nearly full row of the shape that most rows
 * have.
 */
export function guessHeader(lines: readonly string[]): Header | undefined {
  const shapes = new Map<string, Header[]>();
  for (const row of candidates(lines)) {
    const shape = `${row.delimiter}${row.names.length}`;
    shapes.set(shape, [...(shapes.get(shape) ?? []), row]);
  }
  const weight = (rows: Header[]): number =>
    rows[0].names.length > 1 ? rows.length + 1 - 1 / rows[0].names.length : 0;
  const [usual] = [...shapes.values()].sort((a, b) => weight(b) - weight(a));
  if (!usual) return undefined;
  const filled = (row: Header): number => row.names.filter((name) => name !== '').length;
  const most = Math.max(...usual.map(filled));
  // Rows may end in empty fields that the header lacks, and an index column has no name.
  return candidates(lines).find(
    (row) => row.delimiter === usual[0].delimiter && filled(row) >= (row.names[0] === '' ? most - 1 : most),
  );
}
