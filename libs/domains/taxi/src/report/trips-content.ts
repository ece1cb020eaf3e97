import { shareThread } from '@tideline/commons';
import type { ReportColumn, ReportContent, ReportFigure, Section } from '@tideline/reports';
import { CALENDARS, fareTrend, periodsOf } from './periods';
import type { Sums } from './sums';
import {
  BELIEVABLE_KM,
  DISTANCE_EDGES_KM,
  PAYMENT_TYPES,
  SPEED_LIMITS_KMH,
  TIP_EDGES,
  type TripTotals,
} from './trip-totals';

const TITLE = 'Taxi trips';
const TRIPS: ReportColumn = { name: 'trips', label: 'Trips' };
const SHARE: ReportColumn = { name: 'share', label: 'Share', unit: '%' };
const HOUR: ReportColumn = { name: 'hour', label: 'Hour' };
const FARE: ReportColumn = { name: 'averageFare', label: 'Average fare', unit: '$' };
const TIP: ReportColumn = { name: 'averageTip', label: 'Average tip', unit: '$' };
const SPEED: ReportColumn = { name: 'speedKmh', label: 'Average speed', unit: 'km/h' };
const PERIOD_LABELS = { day: 'Day', month: 'Month', season: 'Season' };

export async function tripsContent(totals: TripTotals): Promise<ReportContent> {
  if (totals.all.trips === 0) return { title: TITLE, figures: [{ ...TRIPS, value: 0 }], sections: [] };
  const days = periodsOf(totals.byDay, CALENDARS.day);
  const sections: Section[] = [];
  for (const section of sectionsOf(totals, days)) {
    sections.push(section);
    // With trips on tens of thousands of days, each section by period takes a while.
    await shareThread();
  }
  return { title: TITLE, figures: figuresOf(totals, days), sections };
}

function* sectionsOf(totals: TripTotals, days: [number, Sums][]): Generator<Section> {
  yield hourOfDay(totals);
  const distanceNote = `In kilometres.${outlierNote(totals)}`;
  yield distribution('distance', 'Distance', distanceNote, binNames(DISTANCE_EDGES_KM), totals.distanceBins);
  for (const period of ['day', 'month', 'season'] as const) yield fareBy(period, totals);
  yield distribution('tip', 'Tip', 'In dollars. Tips in cash are not recorded.', tipBinNames(), totals.tipBins);
  yield paymentTypes(totals);
  const byHour = totals.byHour.map((sums, hour): [string, Sums] => [hourName(hour), sums]);
  yield speedBy(HOUR, 'hour of day', 'bar', byHour);
  const byDay = days.map(([day, sums]): [string, Sums] => [CALENDARS.day.nameOf(day), sums]);
  yield speedBy({ name: 'day', label: 'Day' }, 'day', 'line', byDay);
}

function figuresOf({ all, byHour, medianDistanceKm }: TripTotals, days: [number, Sums][]): ReportFigure[] {
  const counts = byHour.map(({ trips }) => trips);
  return [
    { ...TRIPS, value: all.trips },
    { name: 'peakHour', label: 'Busiest hour', value: hourName(counts.indexOf(Math.max(...counts))) },
    { name: 'valleyHour', label: 'Quietest hour', value: hourName(counts.indexOf(Math.min(...counts))) },
    { name: 'averageDistanceKm', label: 'Average distance', unit: 'km', value: all.averageDistanceKm },
    { name: 'medianDistanceKm', label: 'Median distance', unit: 'km', value: medianDistanceKm },
    { ...FARE, value: all.averageFare },
    { name: 'fareTrend', label: 'Fare trend', unit: '$/day', value: fareTrend(days)?.slope ?? null },
    { ...TIP, value: all.averageTip },
    { ...SPEED, value: all.speedKmh },
  ];
}

function hourOfDay({ all, byHour }: TripTotals): Section {
  const counts = byHour.map(({ trips }) => trips);
  const rows = byHour.map(({ trips, averageFare }, hour) => {
    const turn = turnAt(counts, hour);
    return { hour: hourName(hour), trips, share: (100 * trips) / all.trips, averageFare, turn };
  });
  const list = (turn: string): string =>
    rows.flatMap((row) => (row.turn === turn ? row.hour : [])).join(', ') || 'none';
  return {
    name: 'hourOfDay',
    title: 'Trips by hour of day',
    note: `By pick-up. Peaks: ${list('peak')}. Valleys: ${list('valley')}.`,
    columns: [HOUR, TRIPS, SHARE, FARE, { name: 'turn', label: 'Peak or valley' }],
    chart: { type: 'bar', x: 'hour', y: ['trips'] },
    rows,
  };
}

/** An hour above or below both of its neighbours, around the clock. Equal hours in a row count as their first. */
function turnAt(counts: readonly number[], hour: number): 'peak' | 'valley' | null {
  const trips = counts[hour];
  const others = [...counts.slice(hour + 1), ...counts.slice(0, hour)];
  const [before, after] = [others[others.length - 1], others.find((count) => count !== trips) ?? trips];
  return trips > Math.max(before, after) ? 'peak' : trips < Math.min(before, after) ? 'valley' : null;
}

function distribution(name: string, title: string, note: string, bins: string[], counts: number[]): Section {
  const total = counts.reduce((sum, count) => sum + count);
  return {
    name,
    title,
    note: `${note} A range includes its start.`,
    columns: [{ name: 'range', label: title }, TRIPS, SHARE],
    chart: { type: 'bar', x: 'range', y: ['trips'] },
    rows: total === 0 ? [] : counts.map((trips, bin) => ({ range: bins[bin], trips, share: (100 * trips) / total })),
  };
}

function outlierNote({ all, believable }: TripTotals): string {
  const [outliers, averageKm] = [all.trips - believable.trips, believable.averageDistanceKm];
  if (outliers === 0 || averageKm === null) return '';
  return ` Without the ${outliers} of over ${BELIEVABLE_KM} km, the average is ${averageKm.toFixed(2)} km.`;
}

/** Writes an amount to the cent, or with two digits if it is under a cent. */
function dollars(amount: number): string {
  return `$${amount >= 0.01 ? amount.toFixed(2) : Number(amount.toPrecision(2))}`;
}

function fareBy(period: keyof typeof CALENDARS, { byDay }: TripTotals): Section {
  const calendar = CALENDARS[period];
  const periods = periodsOf(byDay, calendar);
  const trend = fareTrend(periods);
  const change = trend && `${trend.slope < 0 ? 'falls' : 'rises'} by ${dollars(Math.abs(trend.slope))}`;
  return {
    name: `fareBy${PERIOD_LABELS[period]}`,
    title: `Average fare by ${period}`,
    note: change ? `The trend ${change} a ${period}.` : `One ${period} shows no trend.`,
    columns: [
      { name: period, label: PERIOD_LABELS[period] },
      TRIPS,
      FARE,
      { name: 'trend', label: 'Trend', unit: '$' },
    ],
    chart: { type: period === 'season' ? 'bar' : 'line', x: period, y: trend ? [FARE.name, 'trend'] : [FARE.name] },
    rows: periods.map(([number, { trips, averageFare }]) => {
      return { [period]: calendar.nameOf(number), trips, averageFare, trend: trend?.at(number) ?? null };
    }),
  };
}

function paymentTypes({ all, byPaymentType }: TripTotals): Section {
  const rows = byPaymentType.map(({ trips, averageFare, averageTip }, code) => {
    return { paymentType: PAYMENT_TYPES[code], trips, share: (100 * trips) / all.trips, averageFare, averageTip };
  });
  return {
    name: 'paymentType',
    title: 'Payment types',
    note: 'As shares of all trips.',
    columns: [{ name: 'paymentType', label: 'Payment' }, TRIPS, SHARE, FARE, TIP],
    chart: { type: 'bar', x: 'paymentType', y: ['share'] },
    rows: rows
      .filter(({ trips }) => trips > 0)
      .sort((a, b) => b.trips - a.trips || (a.paymentType < b.paymentType ? -1 : 1)),
  };
}

function speedBy(column: ReportColumn, words: string, type: 'bar' | 'line', groups: [string, Sums][]): Section {
  return {
    name: `speedBy${column.label}`,
    title: `Speed by ${words}`,
    note: `Total distance over total time, of the trips from ${SPEED_LIMITS_KMH.min} to ${SPEED_LIMITS_KMH.max} km/h.`,
    columns: [column, TRIPS, SPEED],
    chart: { type, x: column.name, y: [SPEED.name] },
    rows: groups.map(([name, { timed, speedKmh }]) => ({ [column.name]: name, trips: timed, speedKmh })),
  };
}

function hourName(hour: number): string {
  return `${String(hour).padStart(2, '0')}:00`;
}

/** Names the bins in words, since a spreadsheet would read "1-2" as a date. */
function binNames(edges: readonly number[]): string[] {
  return [
    `under ${edges[0]}`,
    ...edges.map((edge, i) => (i + 1 < edges.length ? `${edge} to ${edges[i + 1]}` : `${edge} up`)),
  ];
}

function tipBinNames(): string[] {
  return ['refund', 'none', ...binNames(TIP_EDGES.slice(2))];
}
