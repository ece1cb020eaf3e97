import { readFileSync } from 'node:fs';
import { seededRandom } from '@tideline/commons';
import { parseConfig } from '@tideline/config';
import { compilePipelines, type EventDecoder } from '@tideline/pipelines';
import { describeWithReference, referencePath, taxiCsvRecords, taxiOracle } from '@tideline/testing';
import { taxi } from '..';
import { taxiCode } from './taxi-code';
import { TRIPS_TABLE } from './trip-rows';

const NOW_MS = Date.parse('2026-12-01T10:00:00Z');
const TRIP = {
  tpep_pickup_datetime: '2018-06-01T12:00:00.000',
  tpep_dropoff_datetime: '2018-06-01T12:12:24.000',
  trip_distance: '1.07',
  fare_amount: 9,
};

function decoderWith(settings: object = {}): EventDecoder {
  return compilePipelines(parseConfig({ pipelines: { taxi: settings } }, [taxi]), { taxi: taxiCode })
    .get('taxi')!
    .createDecoder();
}

/** The trip's row by column, or the reason why there is none. */
function rowOf(record: object, decoder = decoderWith()): Record<string, unknown> {
  const bytes = Buffer.from(JSON.stringify(record));
  if (decoder.decode(bytes, 0, bytes.length, NOW_MS) === 'rejected') return { reason: decoder.reason };
  const row: unknown[] = JSON.parse(decoder.row());
  return Object.fromEntries(['id', ...Object.keys(TRIPS_TABLE.columns)].map((name, i) => [name, row[i]]));
}

describe('a trip', () => {
  it('gains its driving time and ratios, from miles or from kilometres', () => {
    expect(rowOf(TRIP, decoderWith({ distanceUnit: 'km' }))).toMatchObject({
      driving_time: 744,
      driving_time_per_km: expect.closeTo(695.327, 3),
      fare_per_km: expect.closeTo(8.411, 3),
    });
    const row = rowOf(TRIP);
    expect(row).toMatchObject({
      tpep_dropoff_datetime: Date.parse('2018-06-01T16:12:24Z'),
      trip_distance: 1.07,
      driving_time_per_km: 744 / (1.07 * 1.609344),
      passenger_count: null,
      arrival_time: NOW_MS,
    });
    expect(row.completion_time).toBeGreaterThanOrEqual(NOW_MS);
  });

  it.each<[object, object]>([
    [{ trip_distance: 0 }, { driving_time: 744, driving_time_per_km: null, fare_per_km: null }],
    [{ fare_amount: -9 }, { driving_time_per_km: expect.any(Number), fare_per_km: null }],
    [{ fare_amount: 0 }, { fare_per_km: 0 }],
    [{ trip_distance: -1 }, { reason: 'trip_distance is -1, below its min of 0' }],
    [{ fare_amount: '' }, { reason: 'fare_amount is missing or empty' }],
    [{ tpep_dropoff_datetime: '2018-06-01 11:59' }, { reason: expect.stringContaining('before the pick-up') }],
    [{ tpep_dropoff_datetime: '2084-11-04 12:47' }, { reason: expect.stringContaining('maxFuture') }],
  ])('with %j', (change, expected) => expect(rowOf({ ...TRIP, ...change })).toMatchObject(expected));

  it.each([
    ['2018-11-04 01:50', '2018-11-04 01:10', 20, '2018-11-04T06:10Z'],
    ['2018-11-04 01:10', '2018-11-04 01:50', 40, '2018-11-04T05:50Z'],
    ['2018-11-04 00:50', '2018-11-04 01:10', 20, '2018-11-04T05:10Z'],
    ['2018-11-04 01:50', '2018-11-04 02:10', 20, '2018-11-04T07:10Z'],
    ['2018-11-04 00:50', '2018-11-04 02:10', 140, '2018-11-04T07:10Z'],
    ['2018-11-04T01:50-04:00', '2018-11-04 02:10', 80, '2018-11-04T07:10Z'],
    ['2018-03-11 01:50', '2018-03-11 03:10', 20, '2018-03-11T07:10Z'],
    ['2018-03-11 01:50', '2018-03-11 02:10', 20, '2018-03-11T07:10Z'],
  ])('from %s to %s takes %i minutes', (pickUp, dropOff, minutes, end) => {
    const decoder = decoderWith();
    const row = rowOf({ ...TRIP, tpep_pickup_datetime: pickUp, tpep_dropoff_datetime: dropOff }, decoder);
    expect([row.driving_time, decoder.event.timeMs]).toEqual([minutes * 60, Date.parse(end)]);
  });

  it('is timed as the oracle times it, around both clock changes (seed 1)', () => {
    const random = seededRandom(1);
    const decoder = decoderWith();
    for (let i = 0; i < 1000; i++) {
      const midnightMs = Date.parse(i % 2 ? '2018-11-04' : '2018-03-11');
      const wall = (): string => new Date(midnightMs + Math.floor(random() * 24) * 600_000).toISOString().slice(0, 19);
      const trip = { ...TRIP, tpep_pickup_datetime: wall(), tpep_dropoff_datetime: wall() };
      const [expected] = taxiOracle([trip], { nowMs: NOW_MS }).trips;
      const { driving_time, tpep_dropoff_datetime } = rowOf(trip, decoder);
      expect([trip, driving_time, tpep_dropoff_datetime]).toEqual([trip, expected?.driving_time, expected?.dropOffMs]);
    }
  });

  it('is understood in the names and codes of 2009', () => {
    const [record] = taxiCsvRecords(
      'vendor_name,Trip_Pickup_DateTime,Trip_Dropoff_DateTime,Passenger_Count,Trip_Distance,Start_Lon,Rate_Code,' +
        'store_and_forward,Payment_Type,Fare_Amt,surcharge,Tip_Amt,Total_Amt\n' +
        'VTS,2009-01-04 02:52:00,2009-01-04 03:02:00,1,2.5,-73.99,,0,CASH,8.9,0.5,1,10.4',
    );
    expect(rowOf(record)).toMatchObject({
      ...{ vendorid: 2, driving_time: 600, pickup_longitude: -73.99, ratecodeid: null, store_and_fwd_flag: 'N' },
      ...{ payment_type: 2, fare_amount: 8.9, extra: 0.5, tip_amount: 1, total_amount: 10.4 },
    });
  });

  it('is the same trip in another spelling, and another if any field differs', () => {
    const decoder = decoderWith();
    const identities = (record: object): unknown[] => [rowOf(record, decoder).id, decoder.event.identity];
    const first = identities({ ...TRIP, payment_type: 1 });
    expect(identities({ ...TRIP, Payment_type: 'CRD', fare_amount: '9.00', extra: '' })).toEqual(first);
    const [id, identity] = identities({ ...TRIP, payment_type: 1, pickup_latitude: 40.7 });
    expect([id === first[0], identity === first[1]]).toEqual([false, false]);
  });
});

describe('the settings of taxi', () => {
  it('can key it by zone, and make a field required', () => {
    const keyed = decoderWith({ key: 'pulocationid' });
    rowOf({ ...TRIP, PULocationID: '132.0' }, keyed);
    expect(keyed.event.key).toBe('132');
    const strict = decoderWith({ fields: { passenger_count: 'integer' } });
    expect(rowOf(TRIP, strict)).toEqual({ reason: 'passenger_count is missing or empty' });
  });

  it('cannot take away what the code needs', () => {
    expect(() => decoderWith({ fields: { fare_amount: { optional: true } } })).toThrow(
      'pipelines.taxi.fields.fare_amount: the pipeline needs it as a required number',
    );
  });

  it('keep the columns of a row when a field changes its type', () => {
    const decoder = decoderWith({ fields: { pulocationid: 'string', vendorid: 'string' } });
    expect(rowOf({ ...TRIP, pulocationid: '7', vendorid: 'X' }, decoder)).toMatchObject({
      pulocationid: 7,
      vendorid: null,
    });
  });
});

describeWithReference('the taxi oracle', () => {
  it('gives the reference totals of the 2018 file', () => {
    const text = readFileSync(referencePath('data/taxi/yellow_2018_socrata_api_quoted.csv'), 'utf8');
    const { rejected, duplicates, trips, windows } = taxiOracle(taxiCsvRecords(text), {
      nowMs: Date.parse('2028-01-01'),
    });
    expect([rejected, duplicates, trips.length, windows.length]).toEqual([27, 11, 962, 618]);
    expect(windows.find((window) => window.windowStart === '2019-01-01T04:50:00.000Z')).toMatchObject({
      count: 567,
      avg_driving_time_per_km: expect.closeTo(242.7557, 4),
      avg_fare_per_km: expect.closeTo(5.1649, 4),
    });
  });
});
