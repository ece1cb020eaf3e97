import { dayStartMs } from './calendar';

export type DateOrder = 'day-first' | 'month-first';

export interface WrittenTime {
  /** What the clock read, in milliseconds as if it were UTC. */
  wallMs: number;
  /** How far that clock is ahead of UTC, or null if the text does not say. */
  offsetMs: number | null;
}

/** `ambiguous` is a date such as 01/02/2024, without a `dateOrder`. */
export type TimeProblem = 'unreadable' | 'ambiguous';

const MAX_LENGTH = 100;
const MONTHS = 'january february march april may june july august september october november december'.split(' ');
/** Only abbreviations with one meaning: CST, IST and BST each name several zones. */
const ZONE_HOURS = new Map(
  Object.entries({ est: -5, edt: -4, mst: -7, mdt: -6, pst: -8, pdt: -7, cet: 1, cest: 2, eet: 2, eest: 3, jst: 9 }),
);

const WEEKDAY = /^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? +/;
const YEAR_FIRST = /^(\d{4})([-/.])(\d\d?)\2(\d\d?)(?!\d)/;
const YEAR_LAST = /^(\d\d?)([-/.])(\d\d?)\2(\d{4}|\d\d)(?!\d)/;
const COMPACT = /^(\d{4})(\d\d)(\d\d)(?=t\d)/;
const YEAR_THEN_NAME = /^(\d{4})[-/ ]([a-z]{3,9})[-/ ](\d\d?)(?!\d)/;
const DAY_THEN_NAME = /^(\d\d?)(?:st|nd|rd|th|\.)?[-/ ]?([a-z]{3,9})\.?,?[-/ ]?(\d{4}|\d\d(?!:))(?!\d)/;
const NAME_THEN_DAY = /^([a-z]{3,9})\.?[-/ ](\d\d?)(?:st|nd|rd|th)?,?[-/ ](\d{4})(?!\d)/;
/** The form that `date` and C's `ctime` write: Jan 31 10:00:00 UTC 2024. */
const YEAR_AFTER_CLOCK = /^([a-z]{3}) +(\d\d?)( \d\d:.*) (\d{4})$/;

const CLOCK = /^(?:t|,? +(?:at )?|[_:])(\d\d?)(?:([:.]?)(\d\d)(?:\2(\d\d)(?:[.,](\d+))?)?)?(?: ?([ap])\.?m\.?)?/;
/** A zone's name after an offset is ignored, since it only repeats the offset. */
const ZONE = /^ ?(?:z|utc?|gmt|(?:utc?|gmt)?([+-])(\d\d?)(?::?(\d\d))?(?: [a-z]{3,4})?)(?: \([a-z ]+\)|\[[\w/+-]+\])?$/;

/** Reads ISO 8601 and the other common spellings of a time. Unlike `Date.parse`, it never guesses. */
export function parseTimeText(text: string, dateOrder?: DateOrder): WrittenTime | TimeProblem {
  if (text.length > MAX_LENGTH || !/\d/.test(text)) return 'unreadable';
  // Current locales put a narrow no-break space before AM and PM.
  const plain = text
    .trim()
    .toLowerCase()
    .replace(/[\u00a0\u202f]/g, ' ');
  const date = readDate(plain, dateOrder);
  if (date === null) return 'unreadable';
  const clock = readClock(date.rest);
  if (clock === null) return 'unreadable';
  if (date.ambiguous) return 'ambiguous';
  clock.wallMs += date.startMs;
  return Number.isNaN(clock.wallMs) ? 'unreadable' : clock;
}

/**
 * What a date with its year last says about its order: `either` if both orders give a day and the days differ,
 * and null if the order does not matter or no order gives a day.
 */
function orderOf(first: number, second: number): DateOrder | 'either' | null {
  if (first === second || Math.min(first, second) > 12 || Math.min(first, second) < 1) return null;
  if (first > 12) return 'day-first';
  return second > 12 ? 'month-first' : 'either';
}

interface WrittenDate {
  startMs: number;
  rest: string;
  ambiguous: boolean;
}

function readDate(whole: string, dateOrder: DateOrder | undefined): WrittenDate | null {
  const text = whole.replace(WEEKDAY, '');
  const date = (year: string, month: number, day: string, rest: string, ambiguous = false): WrittenDate => ({
    startMs: dayStartMs(fullYear(year), month, Number(day)),
    rest,
    ambiguous,
  });
  const after = (match: RegExpExecArray): string => text.slice(match[0].length);

  let match: RegExpExecArray | null;
  if ((match = YEAR_FIRST.exec(text))) return date(match[1], Number(match[3]), match[4], after(match));
  if ((match = YEAR_LAST.exec(text))) {
    const order = dateOrder ?? orderOf(Number(match[1]), Number(match[3]));
    const [day, month] = order === 'day-first' ? [match[1], match[3]] : [match[3], match[1]];
    return date(match[4], Number(month), day, after(match), order === 'either');
  }
  if ((match = COMPACT.exec(text))) return date(match[1], Number(match[2]), match[3], after(match));
  if ((match = YEAR_THEN_NAME.exec(text))) return date(match[1], monthOf(match[2]), match[3], after(match));
  if ((match = DAY_THEN_NAME.exec(text))) return date(match[3], monthOf(match[2]), match[1], after(match));
  if ((match = NAME_THEN_DAY.exec(text))) return date(match[3], monthOf(match[1]), match[2], after(match));
  if ((match = YEAR_AFTER_CLOCK.exec(text))) return date(match[4], monthOf(match[1]), match[2], match[3]);
  return null;
}

/** Two digits mean 1969 to 2068, as in POSIX. */
function fullYear(digits: string): number {
  const year = Number(digits);
  return digits.length > 2 ? year : year + (year < 69 ? 2000 : 1900);
}

function monthOf(name: string): number {
  return MONTHS.findIndex((month) => month.startsWith(name)) + 1;
}

/** What follows the date: nothing, or a time of day and perhaps a zone. */
function readClock(text: string): WrittenTime | null {
  if (text === '') return { wallMs: 0, offsetMs: null };
  const match = CLOCK.exec(text);
  if (match === null) return null;
  const [all, hourDigits, , minuteDigits, secondDigits = '0', fraction = '', half] = match;
  if (minuteDigits === undefined && half === undefined && text[0] !== 't') return null;
  let hour = Number(hourDigits);
  const minute = Number(minuteDigits ?? 0);
  const second = Number(secondDigits);
  if (half !== undefined) {
    if (hour > 12) return null;
    hour = (hour % 12) + (half === 'p' ? 12 : 0);
  }
  // A leap second stays in its minute, and 24:00:00 is the end of the day.
  const secondMs = second === 60 ? 59_999 : second * 1000 + Number(fraction.padEnd(3, '0').slice(0, 3));
  const wallMs = hour * 3_600_000 + minute * 60_000 + secondMs;
  if (minute > 59 || second > 60 || wallMs > 86_400_000) return null;
  const offsetMs = readOffsetMs(text.slice(all.length));
  return Number.isNaN(offsetMs) ? null : { wallMs, offsetMs };
}

/** Returns NaN if the text is not a zone. */
function readOffsetMs(text: string): number | null {
  if (text === '') return null;
  const named = ZONE_HOURS.get(text.trimStart());
  if (named !== undefined) return named * 3_600_000;
  const match = ZONE.exec(text);
  if (match === null) return NaN;
  const [, sign, hours = 0, minutes = 0] = match;
  if (Number(hours) > 18 || Number(minutes) > 59) return NaN;
  return (sign === '-' ? -60_000 : 60_000) * (Number(hours) * 60 + Number(minutes));
}
