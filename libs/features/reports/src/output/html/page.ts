import { shareThread } from '@tideline/commons';
import type { Report, ReportRow, Section } from '../../report';
import { ChartDrawing } from './chart';
import { Outline } from './outline';
import { STYLE } from './style';
import { escaped, ValueWriter } from './text';

/** The page runs no script and fetches nothing. */
export const PAGE_POLICY = "default-src 'none'; style-src 'unsafe-inline'; base-uri 'none'; form-action 'none'";

const MAX_TABLE_ROWS = 1000;
const MAX_FIGURES_ACROSS = 7;
const CHART_WIDTHS = { half: 540, wide: 1120 };

/** A page that needs no other file. */
export async function* htmlText(report: Report): AsyncGenerator<string> {
  const writer = new ValueWriter(report.timezone);
  const figures = report.figures.map(({ label, value, unit }) => {
    return `<div><dt>${escaped(label)}</dt><dd>${escaped(writer.value(value, unit))}</dd></div>`;
  });
  const across = Math.ceil(figures.length / Math.ceil(figures.length / MAX_FIGURES_ACROSS));
  const cause = report.cause === null ? '' : `<p class="cause">${escaped(report.cause)}</p>`;
  yield `<!doctype html>
<html lang="en"><head><meta charset="utf-8"><meta http-equiv="Content-Security-Policy" content="${PAGE_POLICY}">
<meta name="viewport" content="width=device-width,initial-scale=1"><title>${escaped(report.title)}</title>
<style>${STYLE}</style></head><body>
<header><p class="brand">Tideline report</p><h1>${escaped(report.title)}</h1><p>${escaped(scopeOf(report, writer))}</p>${cause}</header>
${figures.length > 0 ? `<dl style="--across:${across}">${figures.join('')}</dl>` : ''}<main>\n`;
  // A report that is about one table has a section named for its kind. Any other is an overview.
  const isTable = report.sections.some(({ name }) => name === report.kind);
  for (const [index, section] of report.sections.entries()) {
    // The sections of an overview stand two to a row, and an odd one at the end fills its row.
    const isWide = isTable || (index % 2 === 0 && index === report.sections.length - 1);
    yield await sectionHtml(section, isWide, isTable, writer);
    await shareThread();
  }
  if (report.sections.length === 0) yield '<section class="wide"><p>There is nothing in this range.</p></section>';
  yield `</main><footer><p>Made ${escaped(writer.time(report.generatedAt))}.</p></footer></body></html>\n`;
}

function scopeOf({ pipeline, from, to, timezone }: Report, writer: ValueWriter): string {
  const edges = [from && `from ${writer.time(from)}`, to && `to ${writer.time(to)}`].filter(Boolean);
  return `Pipeline ${pipeline} · ${edges.join(' ') || 'all time'} · times in ${timezone}`;
}

async function sectionHtml(
  section: Section,
  isWide: boolean,
  showsTable: boolean,
  writer: ValueWriter,
): Promise<string> {
  const { chart, title, note = '' } = section;
  const outline = chart && new Outline(chart.y[0]);
  const first: ReportRow[] = [];
  let count = 0;
  for await (const row of section.rows) {
    if (++count <= MAX_TABLE_ROWS) first.push(row);
    if (chart?.type === 'line') outline?.add(row);
    if (count % MAX_TABLE_ROWS === 0) await shareThread();
  }
  const opening = `<section${isWide ? ' class="wide"' : ''}><h2>${escaped(title)}</h2>`;
  if (count === 0) return `${opening}<p>There is nothing in this range.</p></section>\n`;
  const width = CHART_WIDTHS[isWide ? 'wide' : 'half'];
  const drawn = outline && chart.type === 'line' ? outline.rows : first;
  const drawing = chart ? new ChartDrawing({ ...section, chart }, drawn, width, writer).html() : '';
  const rows = `${writer.value(count)} ${count === 1 ? 'row' : 'rows'}`;
  const summary =
    count > first.length ? `The first ${writer.value(first.length)} of ${rows}; CSV and JSON have all` : rows;
  return (
    `${opening}<p>${escaped(note)}</p><div class="chart">${drawing}</div>` +
    `<details${showsTable ? ' open' : ''}><summary>${summary}</summary>${tableHtml(section, first, writer)}</details></section>\n`
  );
}

function tableHtml({ columns, title }: Section, rows: readonly ReportRow[], writer: ValueWriter): string {
  const classes = columns.map(({ name }) =>
    rows.some((row) => typeof row[name] === 'number') ? ' class="number"' : '',
  );
  const line = (tag: string, cells: string[]): string =>
    `<tr>${cells.map((text, i) => `<${tag}${classes[i]}>${escaped(text)}</${tag}>`).join('')}</tr>`;
  const head = line(
    'th',
    columns.map(({ label }) => label),
  );
  const body = rows.map((row) =>
    line(
      'td',
      columns.map(({ name, unit }) => writer.value(row[name], unit)),
    ),
  );
  return `<div class="table" tabindex="0" role="region" aria-label="${escaped(title)}"><table><thead>${head}</thead><tbody>${body.join('\n')}</tbody></table></div>`;
}
