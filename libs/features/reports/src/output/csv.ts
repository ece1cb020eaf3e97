import type { Report, ReportValue } from '../report';

/** Matches the start of a formula, even after spaces, which some spreadsheets trim, or in full-width characters. */
const FORMULA = /^(?:[\t\r\n]|\s*[=+\-@＝＋－＠])/;

/** One rectangular table: a line for each window or key, or for each figure of an overview. */
export async function* csvText({ kind, figures, sections }: Report): AsyncGenerator<string> {
  const table = sections.find(({ name }) => name === kind);
  if (table) {
    const names = table.columns.map(({ name }) => name);
    yield line(names);
    for await (const row of table.rows) yield line(names.map((name) => row[name]));
    return;
  }
  yield line(['section', 'item', 'measure', 'value', 'unit']);
  for (const { name, value, unit } of figures) yield line(['figures', 'all', name, value, unit]);
  for (const section of sections) {
    const [item, ...measures] = section.columns;
    for await (const row of section.rows) {
      for (const { name, unit } of measures) yield line([section.name, row[item.name], name, row[name], unit]);
    }
  }
}

function line(values: readonly (ReportValue | undefined)[]): string {
  return `${values.map(cell).join(',')}\r\n`;
}

/** Text that a spreadsheet would run gets an apostrophe before it. Numbers stay numbers, negative ones too. */
function cell(value: ReportValue | undefined): string {
  if (typeof value !== 'string') return String(value ?? '');
  // A spreadsheet that splits at semicolons or tabs ignores quotes that do not start its cell.
  const parts = value
    .split(/(?<=[;\t\r\n])/)
    .map((part) => (FORMULA.test(part.replace(/^"+/, '')) ? `'${part}` : part));
  const text = parts.join('');
  return /[",;\t\r\n]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text;
}
