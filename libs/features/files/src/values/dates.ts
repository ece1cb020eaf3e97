import { InputError } from '@tideline/commons';
import type { DateOrder } from '@tideline/pipelines';
import { type ReadOptions, spellOption } from '../options';
import { type Convention, Misfit, quote, type Witness } from './convention';

/** With hyphens the year must have four digits, since `24-03-05` is as likely to start with it. */
export const YEAR_LAST_DATE = /^(\d\d?)([/.-]) ?(\d\d?)\2 ?(\d{4}|(?<!-)\d\d)(?![\d:/-])\.?,?(.*)$/s;

/** Two-digit years are read as in POSIX: 69 is 1969, and 68 is 2068. */
const FIRST_SHORT_YEAR = 69;

/** Finds out whether a file's dates put the day or the month first. */
export class DateConvention implements Convention {
  private order: DateOrder | undefined;
  private proof: Witness | undefined;
  private doubt: Witness | undefined;
  private toldOfShortYears = false;

  constructor(private readonly options: ReadOptions) {
    this.order = options.dateOrder;
  }

  get waiting(): boolean {
    return this.doubt !== undefined && this.order === undefined;
  }

  observe(text: string, line: number): void {
    const match = this.options.dateOrder ? null : YEAR_LAST_DATE.exec(text);
    if (!match) return;
    const [first, second] = [Number(match[1]), Number(match[3])];
    const [dayFirst, monthFirst] = [isDayAndMonth(first, second), isDayAndMonth(second, first)];
    if (dayFirst && monthFirst && first !== second) this.doubt ??= { text, line };
    if (dayFirst === monthFirst) return;
    const order = dayFirst ? 'day-first' : 'month-first';
    if (this.proof && order !== this.order) {
      const clash = `${quote(this.proof)} is ${this.order}, but ${quote({ text, line })} is ${order}`;
      throw new InputError(`the dates disagree: ${clash}. ${this.advice()}; rows that do not fit are then rejected`);
    }
    this.order = order;
    this.proof ??= { text, line };
  }

  settle(): void {
    if (!this.doubt) return;
    if (YEAR_LAST_DATE.exec(this.doubt.text)?.[2] !== '.') {
      const doubt = `no date shows whether the day or the month comes first in ${quote(this.doubt)}`;
      throw new InputError(`the dates are ambiguous: ${doubt}. ${this.advice()}`);
    }
    this.order = 'day-first';
    const option = spellOption(this.options, 'dateOrder', 'month-first');
    this.options.onNotice?.(
      `dates with points, such as ${quote(this.doubt)}, are read day-first; if not, give ${option}`,
    );
  }

  /** Rewrites a date with its year first, which can be read in only one way. Leaves other spellings as they are. */
  read(text: string, line: number): string | Misfit {
    const match = YEAR_LAST_DATE.exec(text);
    if (!match) return text;
    const [day, month] = this.order === 'day-first' ? [match[1], match[3]] : [match[3], match[1]];
    if (!isDayAndMonth(Number(day), Number(month)))
      return new Misfit(`"${text}" is not a ${this.order ?? 'valid'} date`);
    const year = match[4].length === 4 ? match[4] : this.longYear(match[4], { text, line });
    return `${year}-${month.padStart(2, '0')}-${day.padStart(2, '0')}${match[5]}`;
  }

  private longYear(digits: string, witness: Witness): string {
    const year = `${Number(digits) < FIRST_SHORT_YEAR ? 20 : 19}${digits}`;
    if (!this.toldOfShortYears)
      this.options.onNotice?.(`years have two digits: ${quote(witness)} is read as in ${year}`);
    this.toldOfShortYears = true;
    return year;
  }

  private advice(): string {
    const [day, month] = ['day-first', 'month-first'].map((order) => spellOption(this.options, 'dateOrder', order));
    return `Give ${day} or ${month}, or set the pipeline's dateOrder`;
  }
}

function isDayAndMonth(day: number, month: number): boolean {
  return day >= 1 && day <= 31 && month >= 1 && month <= 12;
}
