import { formatNumber } from '../ui/format';
import { formatTime } from '../ui/time';
import type { Column, ReportValue } from './report';

/** Reports mark a column of ISO times with this unit. */
const TIME = 'time';

export function unitOf({ unit }: Column): string | undefined {
  return unit === TIME ? undefined : unit;
}

export function columnLabel(column: Column): string {
  const unit = unitOf(column);
  return unit ? `${column.label} (${unit})` : column.label;
}

export function formatValue(value: ReportValue | undefined, { unit }: Column): string {
  if (typeof value !== 'string') return formatNumber(value);
  return unit === TIME ? formatTime(value) : value;
}
