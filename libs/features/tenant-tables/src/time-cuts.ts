import { DAY_MS } from '@tideline/commons';

export const TIME_UNITS = ['year', 'month', 'week', 'day', 'hour', 'minute'] as const;

/** A unit of the UTC calendar, or a length in milliseconds that is aligned to the epoch. */
export type TimeCut = (typeof TIME_UNITS)[number] | number;

const LONGEST_MS = {
  year: 366 * DAY_MS,
  month: 31 * DAY_MS,
  week: 7 * DAY_MS,
  day: DAY_MS,
  hour: 3_600_000,
  minute: 60_000,
};
const FIRST_MONDAY_MS = 4 * DAY_MS;

export function longestCutMs(cut: TimeCut): number {
  return typeof cut === 'number' ? cut : LONGEST_MS[cut];
}

/** The start of the period that holds the time. A week starts on Monday. */
export function cutTime(timeMs: number, cut: TimeCut): number {
  if (cut === 'year' || cut === 'month') {
    const day = new Date(cutTime(timeMs, 'day'));
    return day.setUTCMonth(cut === 'year' ? 0 : day.getUTCMonth(), 1);
  }
  const sizeMs = longestCutMs(cut);
  const originMs = cut === 'week' ? FIRST_MONDAY_MS : 0;
  return Math.floor((timeMs - originMs) / sizeMs) * sizeMs + originMs;
}
