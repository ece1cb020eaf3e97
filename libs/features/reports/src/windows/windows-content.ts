import type { Pipeline } from '@tideline/pipelines';
import { seriesInRange, WindowStore } from '@tideline/results';
import type { Tables } from '@tideline/storage';
import type { ReportRequest } from '../kinds';
import type { ReportContent, ReportRow, Section } from '../report';
import { aggregateColumns, seriesTotal } from './series-total';
import { topSection } from './top-content';

const MAX_LINES = 6;

/** One series' windows and totals; or, in a keyed pipeline with no key given, the top keys and every key's windows. */
export async function windowsContent(tables: Tables, request: ReportRequest): Promise<ReportContent> {
  const { pipeline, key = null } = request;
  const range = { afterMs: request.fromMs, throughMs: request.toMs };
  const store = new WindowStore(tables, pipeline);
  const aggregates = aggregateColumns(request);

  async function* rowsOf(keys: AsyncIterable<string> | (string | null)[]): AsyncGenerator<ReportRow> {
    for await (const series of keys) {
      for await (const { pipeline: _pipeline, ...row } of store.scan(series, range)) yield row;
    }
  }
  const section: Omit<Section, 'rows'> = {
    name: 'windows',
    title: 'Windows',
    note: 'The highest revision of each window that ends in the range.',
    columns: [
      { name: 'key', label: pipeline.settings.key ?? 'Key' },
      { name: 'windowStart', label: 'Start', unit: 'time' },
      { name: 'windowEnd', label: 'End', unit: 'time' },
      { name: 'status', label: 'Status' },
      { name: 'revision', label: 'Revision' },
      ...aggregates,
    ],
  };

  if (pipeline.keyed && key === null) {
    const all = { ...section, rows: rowsOf(seriesInRange(tables, pipeline, range)) };
    return { title: `Windows of ${pipeline.name}`, figures: [], sections: [await topSection(tables, request), all] };
  }
  const total = await seriesTotal(tables, request, key);
  return {
    title: `Windows of ${key ?? pipeline.name}`,
    figures: total ? aggregates.map((column) => ({ ...column, value: total[column.name] })) : [],
    sections: [{ ...section, chart: { type: 'line', x: 'windowEnd', y: linesOf(pipeline) }, rows: rowsOf([key]) }],
  };
}

/** The ranked aggregate or else the first, and then those that fit on its axis. */
function linesOf({ windowing: { aggregates }, settings }: Pipeline): string[] {
  const first = aggregates.find(({ name }) => name === settings.rankBy) ?? aggregates.at(0);
  if (!first) return ['count'];
  const alike = aggregates.filter(
    ({ measure, kind }) => measure === first.measure && ![kind, first.kind].includes('sum'),
  );
  return [...new Set([first, ...alike])].slice(0, MAX_LINES).map(({ name }) => name);
}
