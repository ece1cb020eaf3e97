import { PaneSorter } from '@tideline/files';
import type { ReportFiles, ReportOfFiles, ReportRequest } from '@tideline/reports';
import { IdentitySet, newEvent, type WindowingSpec } from '@tideline/windowing';
import { TRIP_COLUMNS } from './trip';
import { TripTotals } from './trip-totals';
import { tripsContent } from './trips-content';

const HOUR_MS = 3_600_000;

/** Trips as events, so that they can be sorted on disk. Duplicates then meet within one hour's trips. */
const BY_HOUR: WindowingSpec = {
  ...{ sizeMs: HOUR_MS, slideMs: HOUR_MS, delayMs: 0, latenessMs: 0, dedupes: true, aggregates: [] },
  measures: TRIP_COLUMNS.map((field) => ({ field, keepsValues: false })),
};

/** The report that the same files would give once they were sent and stored. */
export async function fileTripsContent(files: ReportFiles, request: ReportRequest): Promise<ReportOfFiles> {
  const sorter = new PaneSorter(BY_HOUR);
  try {
    const counts = await sortTrips(request, files, sorter);
    const totals = new TripTotals(request.pipeline.settings.timezone);
    let duplicates = 0;
    for (const pane of sorter.panes()) {
      const seen = new IdentitySet();
      pane.forEach(({ timeMs, identity, values }) => (seen.add(timeMs, identity) ? totals.add(values) : duplicates++));
    }
    const { received, ...dropped } = counts;
    return {
      content: await tripsContent(totals),
      counts: { received, counted: totals.all.trips, ...dropped, duplicates },
    };
  } finally {
    sorter.close();
  }
}

async function sortTrips(
  { pipeline, fromMs = -Infinity, toMs = Infinity }: ReportRequest,
  files: ReportFiles,
  sorter: PaneSorter,
): Promise<Record<'received' | 'rejected' | 'filtered', number>> {
  const counts = { received: 0, rejected: 0, filtered: 0 };
  const [decoder, trip, arrivalMs] = [pipeline.createDecoder(), newEvent(BY_HOUR), Date.now()];
  // A row's id comes before its columns.
  const places = TRIP_COLUMNS.map((column) => Object.keys(pipeline.rowTable?.columns ?? {}).indexOf(column) + 1);
  for await (const { batch, source } of files.batches()) {
    counts.received += batch.lines.length;
    for (let index = 0; index < batch.lines.length; index++) {
      const verdict = batch.decode(index, decoder, arrivalMs);
      if (verdict === 'rejected') files.reportRejection(source, batch.lines[index], decoder.reason);
      if (verdict !== 'accepted') counts[verdict]++;
      else if (decoder.event.timeMs < fromMs || decoder.event.timeMs >= toMs) counts.filtered++;
      else {
        const row = JSON.parse(decoder.row()) as (number | string | null)[];
        [trip.timeMs, trip.identity] = [decoder.event.timeMs, Number(row[0])];
        places.forEach((place, i) => (trip.values[i] = Number(row[place] ?? NaN)));
        sorter.add(trip);
      }
    }
  }
  return counts;
}
