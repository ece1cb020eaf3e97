import type { ReportRow } from '@tideline/reports';
import { TripTotals } from './trip-totals';
import { tripsContent } from './trips-content';

type Given = { at: string; km?: number; seconds?: number; fare?: number; tip?: number; payment?: number };

async function column(trips: Given[], section: string, ...names: string[]): Promise<unknown[][]> {
  const totals = new TripTotals('America/New_York');
  for (const { at, km = 2, seconds = 360, fare = 10, tip = NaN, payment = NaN } of trips) {
    totals.add([Date.parse(at), km, seconds, fare, tip, payment]);
  }
  const rows = (await tripsContent(totals)).sections.find(({ name }) => name === section)?.rows as ReportRow[];
  return rows.filter(({ trips }) => trips !== 0).map((row) => names.map((name) => row[name]));
}

const at = '2025-06-01T12:00Z';

describe('the trips report', () => {
  it('puts both readings of a repeated hour in that local hour', async () => {
    const trips = ['05:30', '06:30', '07:30'].map((time) => ({ at: `2025-11-02T${time}Z` }));
    expect(await column(trips, 'hourOfDay', 'hour', 'trips', 'turn')).toEqual([
      ['01:00', 2, 'peak'],
      ['02:00', 1, null],
    ]);
  });

  it('marks a peak of two equal hours once', async () => {
    expect(await column([{ at }, { at: '2025-06-01T13:00Z' }], 'hourOfDay', 'turn')).toEqual([['peak'], [null]]);
  });

  it('cuts days, months and seasons at local midnight, with December in the winter that follows', async () => {
    const trips = [
      { at: '2024-12-01T04:59Z', fare: 10 },
      { at: '2024-12-01T05:00Z', fare: 11 },
      { at: '2025-03-01T04:59Z', fare: 13 },
    ];
    expect((await column(trips, 'fareByDay', 'day')).flat()).toEqual(['2024-11-30', '2024-12-01', '2025-02-28']);
    expect((await column(trips, 'fareByMonth', 'month')).flat()).toEqual(['2024-11', '2024-12', '2025-02']);
    expect(await column(trips, 'fareBySeason', 'season', 'averageFare')).toEqual([
      ['Autumn 2024', 10],
      ['Winter 2024/25', 12],
    ]);
    // January has no trips, and still counts as a step of the trend.
    expect((await column(trips, 'fareByMonth', 'trend')).flat()).toEqual(
      [10, 11, 13].map((fare) => expect.closeTo(fare, 9)),
    );
  });

  it('tells a missing tip from none and from a refund', async () => {
    const trips = [NaN, 0, -1, 0.01, 1, 99].map((tip) => ({ at, tip }));
    expect(await column(trips, 'tip', 'range', 'share')).toEqual(
      ['refund', 'none', 'under 1', '1 to 2', '15 up'].map((range) => [range, 20]),
    );
  });

  it('gathers unknown payment codes', async () => {
    const trips = [1, NaN, 77, -1].map((payment) => ({ at, payment }));
    expect(await column(trips, 'paymentType', 'paymentType', 'share')).toEqual([
      ['Not stated', 75],
      ['Card', 25],
    ]);
  });

  it('keeps broken meters out of the speed', async () => {
    const trips = [{ at }, { at, seconds: 0 }, { at, km: 0, seconds: 0 }, { at, km: 9e4 }, { at, seconds: 86_400 }];
    expect(await column(trips, 'speedByDay', 'trips', 'speedKmh')).toEqual([[1, 20]]);
  });

  it('has only the count when there are no trips', async () => {
    expect(await tripsContent(new TripTotals('UTC'))).toMatchObject({
      figures: [{ name: 'trips', value: 0 }],
      sections: [],
    });
  });
});
