import { PaneStore } from '@tideline/results';
import type { Tables } from '@tideline/storage';
import { Figures, gridOf } from '@tideline/windowing';
import type { ReportRequest } from '../kinds';
import type { ReportColumn, ReportRow } from '../report';

export function aggregateColumns({ pipeline }: ReportRequest): ReportColumn[] {
  return ['count', ...pipeline.windowing.aggregates.map(({ name }) => name)].map((name) => ({ name, label: name }));
}

/** `count` and the aggregates of a series' events in the range, which widens to pane edges. Null if it has none. */
export async function seriesTotal(
  tables: Tables,
  request: ReportRequest,
  key: string | null,
): Promise<ReportRow | null> {
  const { pipeline, fromMs, toMs } = request;
  const { windowing } = pipeline;
  const firstPaneMs = fromMs === undefined ? undefined : gridOf(windowing).paneOf(fromMs);
  const total = await new PaneStore(tables, pipeline).total(key, firstPaneMs, toMs);
  if (total === null) return null;
  const { count, values } = new Figures(windowing).compute([total.cell], 0, 1);
  const aggregates = windowing.aggregates.map(({ name }, i) => [name, Number.isFinite(values[i]) ? values[i] : null]);
  return { count, ...Object.fromEntries(aggregates) };
}
