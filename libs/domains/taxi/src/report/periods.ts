import { DAY_MS } from '@tideline/commons';
import { ratio, Sums, sumsOf } from './sums';

const SEASONS = ['Winter', 'Spring', 'Summer', 'Autumn'];

/** A way to cut the calendar. Periods are numbered without gaps, so that a trend can be fitted over the numbers. */
export interface Calendar {
  periodOf(day: number): number;
  nameOf(period: number): string;
}

function monthOf(day: number): number {
  const date = new Date(day * DAY_MS);
  return date.getUTCFullYear() * 12 + date.getUTCMonth();
}

export const CALENDARS = {
  day: { periodOf: (day) => day, nameOf: (day) => new Date(day * DAY_MS).toISOString().slice(0, 10) },
  month: {
    periodOf: monthOf,
    nameOf: (month) =>
      `${String(Math.floor(month / 12)).padStart(4, '0')}-${String((month % 12) + 1).padStart(2, '0')}`,
  },
  // December starts the next year's first season.
  season: {
    periodOf: (day) => Math.floor((monthOf(day) + 1) / 3),
    nameOf(season) {
      const year = Math.floor(season / 4);
      return `${SEASONS[season % 4]} ${season % 4 === 0 ? `${year - 1}/${String(year).slice(-2)}` : year}`;
    },
  },
} satisfies Record<string, Calendar>;

/** The periods that have trips, in order. */
export function periodsOf(byDay: ReadonlyMap<number, Sums>, calendar: Calendar): [number, Sums][] {
  const periods = new Map<number, Sums>();
  for (const [day, sums] of [...byDay].sort(([a], [b]) => a - b)) sumsOf(periods, calendar.periodOf(day)).add(sums);
  return [...periods];
}

export interface Trend {
  /** The change of the fare from one period to the next. */
  slope: number;
  at(period: number): number;
}

/** The least-squares line of the fare over the periods, in which every trip weighs the same. Null for one period. */
export function fareTrend(periods: readonly [number, Sums][]): Trend | null {
  if (periods.length < 2) return null;
  const total = (term: (period: number, sums: Sums) => number): number =>
    periods.reduce((sum, [period, sums]) => sum + term(period, sums), 0);
  const trips = total((_, sums) => sums.trips);
  const middle = total((period, sums) => period * sums.trips) / trips;
  const meanFare = total((_, sums) => sums.fares) / trips;
  const slope = ratio(
    total((period, sums) => (period - middle) * (sums.fares - meanFare * sums.trips)),
    total((period, sums) => (period - middle) ** 2 * sums.trips),
  );
  return slope === null ? null : { slope, at: (period) => meanFare + slope * (period - middle) };
}
