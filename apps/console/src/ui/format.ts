const whole = new Intl.NumberFormat(undefined, { maximumFractionDigits: 0 });
const compact = new Intl.NumberFormat(undefined, { notation: 'compact', maximumSignificantDigits: 3 });
const scientific = new Intl.NumberFormat(undefined, { notation: 'scientific', maximumSignificantDigits: 3 });
const small = new Intl.NumberFormat(undefined, { maximumSignificantDigits: 3 });
const withDecimals = (digits: number): Intl.NumberFormat =>
  new Intl.NumberFormat(undefined, { minimumFractionDigits: digits, maximumFractionDigits: digits });
const [tenths, hundredths] = [withDecimals(1), withDecimals(2)];

export const NOTHING = '–';

/** Formats a number of any size with at least three significant digits. */
export function formatNumber(value: number | null | undefined): string {
  if (value === null || value === undefined) return NOTHING;
  const size = Math.abs(value);
  if (size >= 1e15 || (size > 0 && size < 1e-4)) return scientific.format(value);
  if (Number.isInteger(value) || size >= 1000) return whole.format(value);
  return (size >= 10 ? tenths : size >= 1 ? hundredths : small).format(value);
}

/** Formats a number for a small space, such as 1.23M. */
export function formatShort(value: number | null | undefined): string {
  const size = Math.abs(value ?? 0);
  return size >= 100_000 && size < 1e15 ? compact.format(value ?? 0) : formatNumber(value);
}

export function formatCount(count: number, noun: string): string {
  return `${formatNumber(count)} ${noun}${count === 1 ? '' : 's'}`;
}

/** Makes a sentence of one of the API's messages, which start in lower case and have no full stop. */
export function sentence(text: string): string {
  return `${text.charAt(0).toUpperCase()}${text.slice(1)}${/[.?!]$/.test(text) ? '' : '.'}`;
}
