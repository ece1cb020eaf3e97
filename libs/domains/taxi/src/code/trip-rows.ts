import type { CodeContext, FieldValues, RowTable } from '@tideline/pipelines';
import { identityOf } from '@tideline/pipelines/identity';

const FIELD_COLUMNS: RowTable['columns'] = {
  vendorid: 'bigint',
  tpep_pickup_datetime: 'timestamp',
  tpep_dropoff_datetime: 'timestamp',
  passenger_count: 'bigint',
  trip_distance: 'double',
  ratecodeid: 'bigint',
  store_and_fwd_flag: 'text',
  pulocationid: 'bigint',
  dolocationid: 'bigint',
  pickup_longitude: 'double',
  pickup_latitude: 'double',
  dropoff_longitude: 'double',
  dropoff_latitude: 'double',
  payment_type: 'bigint',
  trip_type: 'bigint',
  fare_amount: 'double',
  extra: 'double',
  mta_tax: 'double',
  tip_amount: 'double',
  tolls_amount: 'double',
  ehail_fee: 'double',
  improvement_surcharge: 'double',
  congestion_surcharge: 'double',
  airport_fee: 'double',
  cbd_congestion_fee: 'double',
  total_amount: 'double',
  distance_km: 'double',
  driving_time: 'double',
  driving_time_per_km: 'double',
  fare_per_km: 'double',
};

export const TRIPS_TABLE: RowTable = {
  name: 'trips',
  columns: { ...FIELD_COLUMNS, arrival_time: 'timestamp', completion_time: 'timestamp' },
  time: 'tpep_dropoff_datetime',
};

/** Writes a trip as a record of the rows topic. */
export class TripRows {
  private readonly values: FieldValues;
  private readonly declared: Int32Array;
  /** A tenant may take an optional field away, or give it another type. The table stays as it is. */
  private readonly columns: { slot: number; type: RowTable['columns'][string] }[];

  constructor({ settings, slotOf, values }: CodeContext) {
    this.values = values;
    this.declared = Int32Array.from(Object.keys(settings.fields).sort(), slotOf);
    this.columns = Object.entries(FIELD_COLUMNS).map(([name, type]) => ({ slot: slotOf(name), type }));
  }

  row(arrivalMs: number): string {
    const { numbers, texts } = this.values;
    // The id comes from the trip alone, so a trip that is sent again is the same row.
    const row: (string | number | null)[] = [String(identityOf(this.values, this.declared))];
    for (const { slot, type } of this.columns) {
      const value = slot < 0 ? null : Number.isNaN(numbers[slot]) ? texts[slot] : numbers[slot];
      if (value === null) row.push(null);
      else if (type === 'text') row.push(String(value));
      else row.push(type === 'double' || Number.isSafeInteger(Number(value)) ? Number(value) : null);
    }
    // The broker's clock may be ahead of this one.
    row.push(arrivalMs, Math.max(arrivalMs, Date.now()));
    return JSON.stringify(row);
  }
}
