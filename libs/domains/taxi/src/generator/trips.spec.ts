import { planGeneration, traffic } from '@tideline/traffic';
import { newYorkText } from './new-york';
import { tripSource } from './trips';

const HOUR_MS = 3_600_000;
const dayMs = Date.UTC(2026, 0, 5);
const window = { sizeMs: 60_000, slideMs: 60_000, delayMs: 5000, latenessMs: 0 };
const median = (values: number[]) => values.toSorted((a, b) => a - b)[values.length >> 1];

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

  it('depend on the seed alone, wherever their stream is cut', () => {
    const stretch = (seed: number, fromMs: number, toMs: number) => [
      ...traffic(tripSource({ seed, ratePerSecond: 2 }), { fromMs, toMs, window, shares: { late: 0.1, broken: 0.1 } }),
    ];
    const endMs = dayMs + HOUR_MS / 6;
    const whole = stretch(1, dayMs, endMs);
    expect([...stretch(1, dayMs, whole[300].atMs), ...stretch(1, whole[300].atMs, endMs)]).toEqual(whole);
    const others = new Set(stretch(2, dayMs, endMs).map(({ json }) => json));
    expect(whole.filter(({ json }) => others.has(json)).length).toBeLessThan(whole.length / 20);
  });

  it.each([
    [1000, 3],
    [5000, 0.05],
  ])('number exactly %d at %d a second, none in the future', (count, ratePerSecond) => {
    // New York's quietest hour has just ended, so trips of the last minutes are far scarcer than the mean.
    const nowMs = dayMs + 10 * HOUR_MS;
    const events = [...planGeneration(tripSource({ seed: 1, ratePerSecond }), { window, count }, nowMs).events];
    expect(events).toHaveLength(count);
    expect(events.at(-1)!.timeMs).toBeLessThanOrEqual(nowMs);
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
