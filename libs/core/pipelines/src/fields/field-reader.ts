import type { FieldSettings } from '@tideline/config';
import { type Rejection, show, unreadable, unusable } from '../rejections/rejection';
import { isWithinYears } from '../time/calendar';
import { IsoTime } from '../time/iso-time';
import { MILLISECONDS, numericTimeMs } from '../time/numeric-time';
import { type DateOrder, parseTimeText } from '../time/time-text';
import type { TimeZone } from '../time/time-zone';
import type { FieldType, FieldValues } from './field-values';

/** Decimal only: `Number` alone would also take hexadecimal, `Infinity` and the empty string. */
const DECIMAL = /^[+-]?(?:\d+(?:\.\d*)?|\.\d+)(?:e[+-]?\d+)?$/i;
/** How R, pandas, spreadsheets and database dumps write that there is no value. In a string field they are text. */
const NO_VALUE = new Set(['', 'na', 'n/a', '#n/a', 'nan', 'null', 'none', '\\n']);
const BOOLEANS = new Map([
  ...['true', 't', 'yes', 'y'].map((word) => [word, 1] as const),
  ...['false', 'f', 'no', 'n'].map((word) => [word, 0] as const),
]);
const EXPECTED: Record<FieldType, string> = {
  string: 'text',
  number: 'a number',
  integer: 'a whole number',
  boolean: 'true or false',
  time: 'a time',
};

const iso = new IsoTime();

export interface NumberRange {
  min: number;
  max: number;
  whole: boolean;
}

export interface TimeSettings {
  zone: TimeZone;
  dateOrder?: DateOrder;
}

/** Puts one declared field's input into its slot. Each `read` method returns a rejection, or null. */
export class FieldReader {
  readonly type: FieldType;
  /** Whether a number, also in quotes, may go straight to `readNumber`. */
  readonly takesNumbers: boolean;
  /** Whether text can be stored as it is, with nothing to check. */
  readonly takesTextAsIs: boolean;
  /** A range of numbers that `readNumber` is sure to store unchanged, so the fast path may skip it. */
  readonly asIs: NumberRange;
  /** Words that stand for a value, in lower case. */
  private readonly codes: Map<string, string | number | boolean> | null;
  private readonly min: number;
  private readonly max: number;
  private readonly unit: FieldSettings['unit'];
  private readonly missing: Rejection;

  constructor(
    private readonly name: string,
    private readonly settings: FieldSettings,
    private readonly slot: number,
    private readonly values: FieldValues,
    private readonly times: TimeSettings,
  ) {
    this.type = settings.type;
    this.min = settings.min ?? -Infinity;
    this.max = settings.max ?? Infinity;
    this.unit = settings.unit;
    const codes = Object.entries(settings.codes ?? {});
    this.codes = codes.length > 0 ? new Map(codes.map(([code, value]) => [code.trim().toLowerCase(), value])) : null;
    this.takesNumbers = this.type !== 'string' && codes.every(([code]) => !/\d|infinity/i.test(code));
    this.takesTextAsIs = this.type === 'string' && codes.length === 0;
    this.asIs = rangeAsIs(settings);
    this.missing = unreadable(`${name} is missing or empty`);
  }

  read(input: unknown): Rejection | null {
    if (input === undefined || input === null) return this.readNothing();
    const coded = typeof input === 'object' ? undefined : this.codes?.get(String(input).trim().toLowerCase());
    return this.readValue(coded ?? input);
  }

  readNothing(): Rejection | null {
    if (this.settings.default !== undefined) return this.readValue(this.settings.default, true);
    if (!this.settings.optional) return this.missing;
    this.values.numbers[this.slot] = NaN;
    this.values.texts[this.slot] = null;
    return null;
  }

  /** Reads the input of a field of any type but `string`. */
  readNumber(number: number): Rejection | null {
    if (this.type === 'time') return this.readNumericTime(number);
    if (this.type === 'number' ? !Number.isFinite(number) : !this.isWhole(number)) return this.notWhole(number);
    if (number < this.min) return unusable(`${this.name} is ${number}, below its min of ${this.min}`);
    if (number > this.max) return unusable(`${this.name} is ${number}, above its max of ${this.max}`);
    // Adding zero turns -0 into 0, so that equal values have equal bits.
    this.values.numbers[this.slot] = number + 0;
    return null;
  }

  /** Stores the value of a `time` field. A null offset stands for the pipeline's zone. */
  readTime(wallMs: number, offsetMs: number | null): Rejection | null {
    const timeMs = offsetMs === null ? this.times.zone.earlierMs(wallMs) : wallMs - offsetMs;
    if (!isWithinYears(timeMs))
      return this.outsideYears(Number.isNaN(timeMs) ? 'no date' : new Date(timeMs).toISOString());
    this.values.numbers[this.slot] = timeMs + 0;
    this.values.laterTimes[this.slot] = offsetMs === null ? this.times.zone.laterMs(wallMs) : timeMs;
    return null;
  }

  private readNumericTime(number: number): Rejection | null {
    const timeMs = numericTimeMs(number, this.unit);
    if (!isWithinYears(timeMs)) return this.outsideYears(String(number));
    this.values.numbers[this.slot] = this.values.laterTimes[this.slot] = timeMs + 0;
    return null;
  }

  private readValue(input: unknown, isDefault = false): Rejection | null {
    if (this.type === 'string') return this.readString(input);
    if (typeof input === 'number') return this.readNumber(input);
    if (typeof input === 'string') return this.readText(input, isDefault);
    if (typeof input === 'bigint') return this.readNumber(Number(input));
    if (typeof input === 'boolean' && this.type === 'boolean') return this.readNumber(Number(input));
    if (input instanceof Date && this.type === 'time') return this.readTime(input.getTime(), 0);
    return this.wrong(input);
  }

  private readString(input: unknown): Rejection | null {
    if (typeof input === 'object') return this.wrong(input);
    // JSON has already rounded such a number, and two long ids would become one.
    if (typeof input === 'number' && !(Math.abs(input) <= Number.MAX_SAFE_INTEGER)) {
      return unreadable(`${this.name} is ${input}, too large to be read exactly: put it in quotes`);
    }
    this.values.texts[this.slot] = String(input);
    return null;
  }

  private readText(input: string, isDefault: boolean): Rejection | null {
    if (this.type === 'time' && iso.readText(input)) return this.readTime(iso.wallMs, iso.offsetMs());
    const text = input.trim();
    if (DECIMAL.test(text)) return this.readNumber(Number(text));
    if (text.length <= 5) {
      const word = text.toLowerCase();
      const mayBeMissing = this.settings.optional === true || this.settings.default !== undefined;
      if (mayBeMissing && !isDefault && NO_VALUE.has(word)) return this.readNothing();
      const truth = this.type === 'boolean' ? BOOLEANS.get(word) : undefined;
      if (truth !== undefined) return this.readNumber(truth);
    }
    if (this.type !== 'time') return this.wrong(input);
    const time = parseTimeText(text, this.times.dateOrder);
    if (time === 'unreadable') return this.wrong(input);
    if (time !== 'ambiguous') return this.readTime(time.wallMs, time.offsetMs);
    return unreadable(`${this.name} is ${show(input)}, which may be day-first or month-first: set dateOrder`);
  }

  private isWhole(number: number): boolean {
    return this.type === 'boolean' ? number === 0 || number === 1 : Number.isSafeInteger(number);
  }

  private notWhole(number: number): Rejection {
    if (this.type !== 'integer' || !Number.isInteger(number)) return this.wrong(number);
    return unreadable(`${this.name} is ${number}, too large to be read exactly: declare it as a string`);
  }

  private outsideYears(shown: string): Rejection {
    return unreadable(`${this.name} is ${shown}, outside the years 0001 to 9999`);
  }

  private wrong(input: unknown): Rejection {
    return unreadable(`${this.name} is ${show(input)}, not ${EXPECTED[this.type]}`);
  }
}

function rangeAsIs({ type, unit = 'ms', min = -Infinity, max = Infinity }: FieldSettings): NumberRange {
  if (type === 'time' && unit === 'ms') return { ...MILLISECONDS, whole: true };
  if (type !== 'number' && type !== 'integer') return { min: Infinity, max: -Infinity, whole: false };
  const limit = Number.MAX_SAFE_INTEGER;
  return { min: Math.max(min, -limit), max: Math.min(max, limit), whole: type === 'integer' };
}
