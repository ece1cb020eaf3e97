import type { Tables } from '@tideline/storage';
import { scanRows } from '@tideline/tenant-tables';
import type { Content } from '../report';
import type { ReportRequest } from '../request';
import { TRIP_COLUMNS } from './trip';
import { TripTotals } from './trip-totals';
import { tripsContent } from './trips-content';

export async function storedTripsContent(tables: Tables, { pipeline, fromMs, toMs }: ReportRequest): Promise<Content> {
  const totals = new TripTotals(pipeline.settings.timezone);
  if (!pipeline.rowTable) throw new Error(`${pipeline.name} has no table`);
  for await (const rows of scanRows(tables, pipeline.rowTable, { fromMs, toMs })) {
    for (const row of rows) totals.add(TRIP_COLUMNS.map((column) => Number(row[column] ?? NaN)));
  }
  return tripsContent(totals);
}
