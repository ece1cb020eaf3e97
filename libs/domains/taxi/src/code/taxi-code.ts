import type { PipelineCode } from '@tideline/pipelines';
import { distanceUnitOf } from '../settings';
import { TripMeasures } from './trip-measures';
import { TripRows, TRIPS_TABLE } from './trip-rows';

/** What `taxi` does beyond its settings. */
export const taxiCode: PipelineCode = {
  service: 'taxi-analytics',
  version: 1,
  meaning: (settings) => ({ distanceUnit: distanceUnitOf(settings) }),
  requires: {
    tpep_pickup_datetime: 'time',
    tpep_dropoff_datetime: 'time',
    trip_distance: 'number',
    fare_amount: 'number',
  },
  computes: { distance_km: 'number', driving_time: 'number', driving_time_per_km: 'number', fare_per_km: 'number' },
  rowTable: TRIPS_TABLE,
  create(context) {
    const measures = new TripMeasures(context);
    const rows = new TripRows(context);
    return { compute: () => measures.compute(), row: (arrivalMs) => rows.row(arrivalMs) };
  },
};
