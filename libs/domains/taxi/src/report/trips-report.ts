import type { ReportKind } from '@tideline/reports';
import { hasTrips } from './trip';

export const tripsReport: ReportKind = {
  name: 'trips',
  pipeline: 'taxi',
  refusal: (pipeline) => (hasTrips(pipeline) ? null : `${pipeline.name} stores no trips`),
  fromStore: async (tables, request) => (await import('./stored-trips')).storedTripsContent(tables, request),
  fromFiles: async (files, request) => (await import('./file-trips')).fileTripsContent(files, request),
};
