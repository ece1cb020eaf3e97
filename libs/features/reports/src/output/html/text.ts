import { TimeZone } from '@tideline/pipelines';
import type { Unit, ReportValue } from '../../report';

const whole = new Intl.NumberFormat('en');
const twoPlaces = new Intl.NumberFormat('en', { minimumFractionDigits: 2, maximumFractionDigits: 2 });
const twoDigits = new Intl.NumberFormat('en', { maximumSignificantDigits: 2 });
const compact = new Intl.NumberFormat('en', { notation: 'compact', maximumSignificantDigits: 6 });

export function escaped(text: string): string {
  return text.replace(/[&<>"']/g, (character) => `&#${character.charCodeAt(0)};`);
}

/** Writes values for people. Everything that it returns is plain text, and has yet to be escaped. */
export class ValueWriter {
  private readonly zone: TimeZone;

  constructor(timezone: string) {
    this.zone = new TimeZone(timezone);
  }

  value(value: ReportValue | undefined, unit?: Unit): string {
    if (value === null || value === undefined) return '–';
    if (typeof value === 'string') return unit === 'time' ? this.time(value) : value;
    const size = Math.abs(value);
    const isWhole = Number.isInteger(value) && unit === undefined;
    return withUnit(value, (isWhole ? whole : size > 0 && size < 0.01 ? twoDigits : twoPlaces).format(size), unit);
  }

  tick(value: number, unit?: Unit): string {
    const digits = unit === '$' && !Number.isInteger(value) ? twoPlaces : compact;
    return withUnit(value, digits.format(Math.abs(value)), unit === '$' || unit === '%' ? unit : undefined);
  }

  /** Local time, with seconds only where there are any. */
  time(instant: string): string {
    const wall = new Date(this.zone.wallMs(Date.parse(instant))).toISOString();
    return wall.slice(0, 19).replace('T', ' ').replace(/:00$/, '');
  }
}

function withUnit(value: number, digits: string, unit: Unit | undefined): string {
  const sign = value < 0 ? '−' : '';
  if (unit === '$') return `${sign}$${digits}`;
  if (unit === '$/day') return `${sign || '+'}$${digits} a day`;
  return `${sign}${digits}${unit === undefined ? '' : unit === '%' ? '%' : ` ${unit}`}`;
}
