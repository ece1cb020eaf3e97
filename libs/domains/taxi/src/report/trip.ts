import type { Pipeline } from '@tideline/pipelines';

/** The columns of the trips table that reports read, in the order of a `Trip`'s values. */
export const TRIP_COLUMNS = [
  'tpep_pickup_datetime',
  'distance_km',
  'driving_time',
  'fare_amount',
  'tip_amount',
  'payment_type',
] as const;

/** The values of `TRIP_COLUMNS`, with NaN for null. */
export type Trip = ArrayLike<number>;

export function hasTrips({ rowTable }: Pipeline): boolean {
  return rowTable !== undefined && TRIP_COLUMNS.every((column) => column in rowTable.columns);
}
