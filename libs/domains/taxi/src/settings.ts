import type { FieldSettings, PipelineInput, PipelineSettings } from '@tideline/config';

/** A column of the TLC's files, under today's name and those of other years. Case and underscores do not matter. */
function column(type: FieldSettings['type'], ...names: string[]): FieldSettings {
  return names.length > 0 ? { type, from: names } : { type };
}

function optional(type: FieldSettings['type'], ...names: string[]): FieldSettings {
  return { ...column(type, ...names), optional: true };
}

const tripFields: Record<string, FieldSettings> = {
  // Vendors and payment types were words until 2014. DDS had left by then, and takes the first free number.
  vendorid: { ...optional('integer', 'vendorid', 'vendor_name'), codes: { CMT: 1, VTS: 2, DDS: 3 } },
  tpep_pickup_datetime: column(
    'time',
    'tpep_pickup_datetime',
    'lpep_pickup_datetime',
    'pickup_datetime',
    'trip_pickup_datetime',
  ),
  tpep_dropoff_datetime: column(
    'time',
    'tpep_dropoff_datetime',
    'lpep_dropoff_datetime',
    'dropoff_datetime',
    'trip_dropoff_datetime',
  ),
  passenger_count: optional('integer'),
  trip_distance: { type: 'number', min: 0 },
  ratecodeid: optional('integer', 'ratecodeid', 'rate_code'),
  store_and_fwd_flag: {
    ...optional('string', 'store_and_fwd_flag', 'store_and_forward'),
    codes: { '0': 'N', '0.0': 'N', '1': 'Y', '1.0': 'Y' },
  },
  pulocationid: optional('integer'),
  dolocationid: optional('integer'),
  pickup_longitude: optional('number', 'pickup_longitude', 'start_lon'),
  pickup_latitude: optional('number', 'pickup_latitude', 'start_lat'),
  dropoff_longitude: optional('number', 'dropoff_longitude', 'end_lon'),
  dropoff_latitude: optional('number', 'dropoff_latitude', 'end_lat'),
  payment_type: {
    ...optional('integer'),
    codes: {
      ...{ CRD: 1, CRE: 1, Credit: 1, CSH: 2, CAS: 2, Cash: 2 },
      ...{ NOC: 3, No: 3, 'No Charge': 3, DIS: 4, Dispute: 4, UNK: 5, Unknown: 5 },
    },
  },
  trip_type: optional('integer'),
  fare_amount: column('number', 'fare_amount', 'fare_amt'),
  extra: optional('number', 'extra', 'surcharge'),
  mta_tax: optional('number'),
  tip_amount: optional('number', 'tip_amount', 'tip_amt'),
  tolls_amount: optional('number', 'tolls_amount', 'tolls_amt'),
  ehail_fee: optional('number'),
  improvement_surcharge: optional('number'),
  congestion_surcharge: optional('number'),
  airport_fee: optional('number'),
  cbd_congestion_fee: optional('number'),
  total_amount: optional('number', 'total_amount', 'total_amt'),
};

export const taxiSettings: PipelineInput & { distanceUnit: 'mi' | 'km' } = {
  fields: tripFields,
  time: 'tpep_dropoff_datetime',
  timezone: 'America/New_York',
  distanceUnit: 'mi',
  window: { size: '20m', slide: '5m', delay: '10m' },
  refresh: '2s',
  dedupe: Object.keys(tripFields),
  aggregates: {
    avg_driving_time_per_km: 'mean(driving_time_per_km)',
    avg_fare_per_km: 'mean(fare_per_km)',
    median_driving_time_per_km: 'percentile(driving_time_per_km, 50)',
    median_fare_per_km: 'percentile(fare_per_km, 50)',
  },
  rankBy: 'count',
};

/** Returns `mi` or `km`, or undefined if a tenant has removed the setting, which also means miles. */
export function distanceUnitOf(settings: PipelineSettings): unknown {
  return 'distanceUnit' in settings ? settings.distanceUnit : undefined;
}
