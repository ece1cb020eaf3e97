import { DAY_MS } from '@tideline/commons';

/** The years 0001 to 9999: what an ISO time with four digits can say. */
export const MIN_TIME_MS = -62_135_596_800_000;
export const MAX_TIME_MS = 253_402_300_799_999;

export function isWithinYears(timeMs: number): boolean {
  return timeMs >= MIN_TIME_MS && timeMs <= MAX_TIME_MS;
}

const DAYS_IN_MONTH = [31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31];
const DAYS_BEFORE_MONTH = [0, 31, 59, 90, 120, 151, 181, 212, 243, 273, 304, 334];
const DAYS_BEFORE_1970 = 719_162;

/** The start of a day, or NaN if there is no such day. `Date.UTC` would roll 30 February over, and is slower. */
export function dayStartMs(year: number, month: number, day: number): number {
  if (!(year >= 1 && month >= 1 && month <= 12 && day >= 1)) return NaN;
  const leapDay = year % 4 === 0 && (year % 100 !== 0 || year % 400 === 0) ? 1 : 0;
  if (day > DAYS_IN_MONTH[month - 1] + (month === 2 ? leapDay : 0)) return NaN;
  const past = year - 1;
  const yearStart = past * 365 + (past >> 2) - ((past / 100) | 0) + ((past / 400) | 0);
  return (yearStart - DAYS_BEFORE_1970 + DAYS_BEFORE_MONTH[month - 1] + (month > 2 ? leapDay : 0) + day - 1) * DAY_MS;
}

const TWO_DIGITS = Array.from({ length: 60 }, (_, number) => String(number).padStart(2, '0'));
let lastMinute = NaN;
let lastMinuteText = '';

/** A quicker `toISOString`. It caches the last minute, since a wrong clock gives many times that are close. */
export function isoText(timeMs: number): string {
  const minute = Math.floor(timeMs / 60_000);
  if (minute !== lastMinute) {
    lastMinuteText = new Date(timeMs).toISOString().slice(0, -'00.000Z'.length);
    lastMinute = minute;
  }
  const ms = timeMs - minute * 60_000;
  return `${lastMinuteText}${TWO_DIGITS[Math.floor(ms / 1000)]}.${String(ms % 1000).padStart(3, '0')}Z`;
}
