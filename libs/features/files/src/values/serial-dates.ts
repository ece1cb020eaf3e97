import type { ReadOptions } from '../options';
import { type Convention, quote, type Witness } from './convention';

const NUMERIC = /^-?\d+(?:[.,]\d+)?$/;
/** As day numbers, this range is the years 1954 to 2119. As milliseconds it would be the first 80 seconds of 1970. */
const [FIRST_SERIAL, LAST_SERIAL] = [20_000, 80_000];
const SERIAL_OF_1970 = 25_569;
const SECONDS_PER_DAY = 86_400;

/** Finds out whether numeric times are days since 1900, which a spreadsheet saves when a cell has lost its format. */
export class SerialDateConvention implements Convention {
  private serial: boolean | undefined;
  private doubt: Witness | undefined;

  constructor(private readonly options: ReadOptions) {}

  get waiting(): boolean {
    return this.doubt !== undefined && this.serial === undefined;
  }

  observe(text: string, line: number): void {
    if (this.serial !== undefined || !NUMERIC.test(text)) return;
    const days = serialOf(text);
    if (days !== undefined && Number.isInteger(days)) {
      this.doubt ??= { text, line };
      return;
    }
    this.serial = days !== undefined;
    if (this.serial) this.tell({ text, line }, "a spreadsheet's day numbers; if they are not, give the field a unit");
  }

  settle(): void {
    this.serial = false;
    if (this.doubt) this.tell(this.doubt, "milliseconds; if they are a spreadsheet's days, save them as dates");
  }

  /** Returns a time without a zone, rounded to the second, since spreadsheets save too few digits for more. */
  read(text: string): string | undefined {
    const days = this.serial && NUMERIC.test(text) ? serialOf(text) : undefined;
    if (days === undefined) return undefined;
    return new Date(Math.round((days - SERIAL_OF_1970) * SECONDS_PER_DAY) * 1000).toISOString().slice(0, 19);
  }

  private tell(witness: Witness, reading: string): void {
    this.options.onNotice?.(`times such as ${quote(witness)} are read as ${reading}`);
  }
}

function serialOf(text: string): number | undefined {
  const days = Number(text.replace(',', '.'));
  return days >= FIRST_SERIAL && days <= LAST_SERIAL ? days : undefined;
}
