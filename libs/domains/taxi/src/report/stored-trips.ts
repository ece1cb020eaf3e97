import type { ReportContent, ReportRequest } from '@tideline/reports';
import type { Row, Tables } from '@tideline/storage';
import { scanRows } from '@tideline/tenant-tables';
import { readAhead, type TripScan } from './read-ahead';
import { TRIP_COLUMNS } from './trip';
import { TripTotals } from './trip-totals';
import { tripsContent } from './trips-content';

export async function storedTripsContent(
  tables: Tables,
  { pipeline, fromMs, toMs }: ReportRequest,
): Promise<ReportContent> {
  const totals = new TripTotals(pipeline.settings.timezone);
  const { rowTable } = pipeline;
  if (!rowTable) throw new Error(`${pipeline.name} has no table`);
  const scan: TripScan<Row> = (fromMs, toMs) => scanRows(tables, rowTable, { fromMs, toMs });
  for await (const rows of readAhead(scan, (row) => Number(row[rowTable.time]), fromMs, toMs)) {
    for (const row of rows) totals.add(TRIP_COLUMNS.map((column) => Number(row[column] ?? NaN)));
  }
  return tripsContent(totals);
}
