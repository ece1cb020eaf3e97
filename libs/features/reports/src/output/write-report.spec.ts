import type { ReportFormat } from '@tideline/config';
import Papa from 'papaparse';
import type { Report, ReportRow, Section } from '../report';
import { Outline } from './html/outline';
import { roundTicks, timePlaces } from './html/scales';
import { writeReport } from './write-report';

function reportWith(rows: Section['rows'], title = 'Top'): Report {
  const columns = [
    { name: 'key', label: title },
    { name: 'value', label: 'Value' },
  ];
  return {
    ...{
      name: 'top',
      kind: 'top',
      title,
      cause: title,
      pipeline: 'cpu',
      key: null,
      timezone: 'UTC',
      from: null,
      to: null,
    },
    generatedAt: '2026-01-05T10:00:00.000Z',
    figures: [{ name: 'leader', label: title, value: title }],
    sections: [{ name: 'top', title, note: title, columns, chart: { type: 'bar', x: 'key', y: ['value'] }, rows }],
  };
}

async function textOf(report: Report, format: ReportFormat): Promise<string> {
  let text = '';
  for await (const chunk of writeReport(report, format)) text += chunk;
  return text;
}

describe('writeReport', () => {
  it.each([
    [[]],
    [
      [
        { key: 'a"\n', value: 1.5 },
        { key: null, value: null },
      ],
    ],
  ])('writes JSON that reads back: %j', async (rows) => {
    expect(JSON.parse(await textOf(reportWith(rows), 'json'))).toEqual(reportWith(rows));
  });

  it.each([
    ['=1+1', "'=1+1"],
    ['+1', "'+1"],
    ['-1', "'-1"],
    ['@SUM(A1)', "'@SUM(A1)"],
    ['  =1', "'  =1"],
    ['＝1', "'＝1"],
    ['a;=1', "a;'=1"],
    ['a\n=1', "a\n'=1"],
    ['a,"b"', 'a,"b"'],
    ['device-1', 'device-1'],
  ])('keeps the key %j text in a spreadsheet, and a negative number a number', async (key, cell) => {
    const text = await textOf(reportWith([{ key, value: -2.5 }]), 'csv');
    expect(Papa.parse(text.trimEnd(), { delimiter: ',', newline: '\r\n' }).data).toEqual([
      ['key', 'value'],
      [cell, '-2.5'],
    ]);
  });

  it('keeps markup as text in a page that refers to nothing outside it', async () => {
    const markup = '"></title><b id=x>';
    const page = await textOf(reportWith([{ key: markup, value: 1 }], markup), 'html');
    expect(page).toContain('&#60;b id=x&#62;');
    expect(page).toContain('<svg');
    expect(page).not.toMatch(/<b id|<script|<link|src=|href=|url\(|NaN/);
  });

  it.each<ReportFormat>(['json', 'csv'])(
    'reads rows only as %s is taken, and stops with its reader',
    async (format) => {
      let [read, closed] = [0, false];
      function* rows(): Generator<ReportRow> {
        try {
          while (read < 1e6) yield { key: 'device', value: read++ };
        } finally {
          closed = true;
        }
      }
      const chunks = writeReport(reportWith(rows()), format);
      await chunks.next();
      await chunks.return(null);
      expect(read).toBeLessThan(10_000);
      expect(closed).toBe(true);
    },
  );

  it('says how many rows a page leaves out', async () => {
    const page = await textOf(reportWith(Array.from({ length: 5000 }, (_, value) => ({ key: 'a', value }))), 'html');
    expect(page).toContain('The first 1,000 of 5,000 rows');
    expect(page.match(/<tr>/g)).toHaveLength(1001);
  });
});

describe('charts', () => {
  it('thin a long series in order, and keep its spike and its dip', () => {
    const outline = new Outline('value');
    for (let at = 0; at < 50_000; at++) outline.add({ at, value: at === 31_337 ? 99 : at === 7 ? -5 : at % 3 });
    const places = outline.rows.map(({ at }) => Number(at));
    expect(places.length).toBeLessThanOrEqual(1000);
    expect(places).toEqual(places.toSorted((a, b) => a - b));
    expect(places).toEqual(expect.arrayContaining([7, 31_337]));
  });

  it.each([[[0]], [[5, 5]], [[-3, 8]], [[12.6, 13.4]], [[1e-9, 2e-9]], [[-1e300, 1e300]]])(
    'span %j with few ticks',
    (values) => {
      const ticks = roundTicks(values, false);
      expect([ticks.length >= 2, ticks.length <= 7, ticks.every(Number.isFinite)]).toEqual([true, true, true]);
      expect([ticks[0] <= Math.min(...values), ticks.at(-1)! >= Math.max(...values)]).toEqual([true, true]);
    },
  );

  it('shorten a gap of years', () => {
    expect(timePlaces([0, 1e12, 1e12 + 1, 1e12 + 2, 1e12 + 3, 1e12 + 4])).toEqual(
      [0, 4, 5, 6, 7, 8].map((steps) => ({ at: steps / 8, afterGap: steps === 4 })),
    );
  });
});
