import { formatNumber } from '../ui/format';
import { formatTime } from '../ui/time';
import type { ApiColumn, ApiReportValue } from '../api/types';

/** Reports mark a column of ISO times with this unit. */
const TIME = 'time';
const DOLLARS = '$';

const dollars = new Intl.NumberFormat(undefined, { style: 'currency', currency: 'USD' });

/** Returns the column's unit, unless the formatted value shows it already. */
export function unitOf({ unit }: ApiColumn): string | undefined {
  return unit === TIME || unit === DOLLARS ? undefined : unit;
}

export function columnLabel(column: ApiColumn): string {
  const { unit } = column;
  return unit && unit !== TIME ? `${column.label} (${unit})` : column.label;
}

export function formatValue(value: ApiReportValue | undefined, { unit }: ApiColumn): string {
  if (typeof value === 'number' && unit === DOLLARS) return dollars.format(value);
  if (typeof value !== 'string') return formatNumber(value);
  return unit === TIME ? formatTime(value) : value;
}
