import { mapConcurrently } from '@tideline/commons';
import { peakSeries } from '@tideline/results';
import type { Tables } from '@tideline/storage';
import type { ReportRequest } from '../kinds';
import type { ReportContent, ReportRow, Section } from '../report';
import { aggregateColumns, seriesTotal } from './series-total';

const TOTALS_AT_ONCE = 4;
/** An aggregate's name holds no hyphen, so it cannot clash with these. */
const [PEAK, PEAK_END] = ['peak-value', 'peak-window-end'];

export async function topContent(tables: Tables, request: ReportRequest): Promise<ReportContent> {
  return { title: `Top keys of ${request.pipeline.name}`, figures: [], sections: [await topSection(tables, request)] };
}

export async function topSection(tables: Tables, request: ReportRequest): Promise<Section> {
  const { pipeline, n, fromMs, toMs } = request;
  const { rankBy, key: keyField } = pipeline.settings;
  const aggregates = aggregateColumns(request);
  const peaks = await peakSeries(tables, pipeline, n, { afterMs: fromMs, throughMs: toMs });
  const rows = await mapConcurrently(peaks, TOTALS_AT_ONCE, async ({ series, score, endMs }): Promise<ReportRow> => {
    const key = pipeline.keyed ? series : null;
    const total = await seriesTotal(tables, request, key);
    const values = Object.fromEntries(aggregates.map(({ name }) => [name, total?.[name] ?? null]));
    return { key, [PEAK]: score, [PEAK_END]: new Date(endMs).toISOString(), ...values };
  });
  return {
    name: 'top',
    title: `Top ${n} by ${rankBy}`,
    note: `Ranked by each key's highest window. The other figures cover all of the key's events in the range.`,
    columns: [
      { name: 'key', label: keyField ?? 'Key' },
      { name: PEAK, label: `Highest ${rankBy}` },
      { name: PEAK_END, label: 'Its window ends', unit: 'time' },
      ...aggregates,
    ],
    chart: { type: 'bar', x: 'key', y: [PEAK] },
    rows,
  };
}
