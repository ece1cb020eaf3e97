import { deviceSource, type DeviceOptions } from './devices';
import { newYorkText } from './new-york';
import { tripSource } from './trips';

const HOUR_MS = 3_600_000;
const dayMs = Date.UTC(2026, 0, 5);
const mean = (values: number[]) => values.reduce((sum, value) => sum + value, 0) / values.length;
const median = (values: number[]) => values.toSorted((a, b) => a - b)[values.length >> 1];

describe('devices', () => {
  const loads = (hour: number, options: Partial<DeviceOptions>) =>
    Array.from(
      deviceSource({ seed: 3, devices: 40, ratePerSecond: 2, ...options }).between(
        dayMs + hour * HOUR_MS,
        dayMs + (hour + 1) * HOUR_MS,
      ),
      (reading) => reading.fields().cpuUsage as number,
    );

  it('report in turn, keyed by their name', () => {
    const readings = [...deviceSource({ seed: 1, devices: 2 }).between(dayMs, dayMs + 1500)];
    expect(readings.map((reading) => [reading.key, reading.fields()])).toEqual([
      ['device-1', { deviceId: 'device-1', timestamp: dayMs, cpuUsage: expect.any(Number) }],
      ['device-2', { deviceId: 'device-2', timestamp: dayMs + 500, cpuUsage: expect.any(Number) }],
      ['device-1', { deviceId: 'device-1', timestamp: dayMs + 1000, cpuUsage: expect.any(Number) }],
    ]);
  });

  it.each([
    [0.3, 1.3 / 0.7],
    [0, 1],
  ])('swing by %d over the day', (dailySwing, peakOverValley) => {
    const options = { dailySwing, spikesPerHour: 0 };
    expect(mean(loads(15, options)) / mean(loads(3, options))).toBeCloseTo(peakOverValley, 1);
  });

  it('spike as often as they are told to, and stay within 100%', () => {
    const highShare = (spikesPerHour: number) => mean(loads(3, { spikesPerHour }).map((load) => Number(load > 76)));
    expect(highShare(0)).toBe(0);
    expect(highShare(6)).toBeCloseTo((6 * 70) / 3600, 1.5);
    expect(Math.max(...loads(15, { dailySwing: 1 }))).toBe(100);
  });
});

describe('trips', () => {
  type Trip = Record<string, number> & Record<`tpep_${string}`, string>;
  const trips = Array.from(
    tripSource({ seed: 1, ratePerSecond: 0.1 }).between(dayMs, dayMs + 24 * HOUR_MS),
    (trip) => trip.fields() as Trip,
  );
  const minutes = (trip: Trip) =>
    (Date.parse(`${trip.tpep_dropoff_datetime}Z`) - Date.parse(`${trip.tpep_pickup_datetime}Z`)) / 60_000;
  const inHour = (hour: string) => trips.filter((trip) => trip.tpep_dropoff_datetime.includes(`T${hour}`));

  it('come at the mean rate, most in the local evening, when they are slowest', () => {
    expect(trips.length / 8640).toBeCloseTo(1, 1);
    expect(inHour('18').length).toBeGreaterThan(5 * inHour('04').length);
    const pace = (hour: string) => median(inHour(hour).map((trip) => minutes(trip) / trip.trip_distance));
    expect(pace('18')).toBeGreaterThan(1.4 * pace('04'));
  });

  it('are typically a short ride for about ten dollars', () => {
    expect(median(trips.map((trip) => trip.trip_distance))).toBeCloseTo(1.6, 0.5);
    expect(Math.abs(median(trips.map(minutes)) - 10)).toBeLessThan(2);
    expect(Math.abs(median(trips.map((trip) => trip.fare_amount)) - 9)).toBeLessThan(2);
  });

  it('add up, and record tips only by card', () => {
    const charges = ['fare_amount', 'extra', 'mta_tax', 'tip_amount', 'tolls_amount', 'improvement_surcharge'];
    const sumOf = (trip: Trip) => charges.reduce((sum, charge) => sum + trip[charge], 0);
    expect(trips.filter((trip) => Math.abs(sumOf(trip) - trip.total_amount) > 0.001)).toEqual([]);
    expect(new Set(trips.filter((trip) => trip.tip_amount > 0).map((trip) => trip.payment_type))).toEqual(new Set([1]));
  });

  it.each([
    ['2026-03-08T06:59:59Z', '2026-03-08T01:59:59'],
    ['2026-03-08T07:00:00Z', '2026-03-08T03:00:00'],
    ['2026-11-01T05:59:59Z', '2026-11-01T01:59:59'],
    ['2026-11-01T06:00:00Z', '2026-11-01T01:00:00'],
  ])("write %s as New York's %s", (utc, local) => {
    expect(newYorkText(Date.parse(utc))).toBe(local);
  });
});
