import type { FieldSettings } from '@tideline/config';

/** Numbers that are taken as milliseconds when no unit is given: from February 1970 to the year 5138. */
export const MILLISECONDS = { min: 4e9 + 1, max: 1e14 - 1 };

/** Converts to whole milliseconds, rounded down. Without a unit, the number's size decides. */
export function numericTimeMs(value: number, unit: FieldSettings['unit']): number {
  switch (unit ?? unitOf(value)) {
    case 'ms':
      return Math.floor(value);
    case 's':
      return fromSeconds(value);
    case 'us':
      return fromFraction(value, 1e3);
    case 'ns':
      return fromFraction(value, 1e6);
  }
}

function unitOf(value: number): NonNullable<FieldSettings['unit']> {
  if (value < 1e14) return value >= 1e9 && value <= 4e9 ? 's' : 'ms';
  return value < 1e17 ? 'us' : 'ns';
}

// The double nearest to 1700000000.123 may lie just below it. Both functions round to the nearest millisecond, and
// step back only if that millisecond, written in the input's unit, is above the input.

function fromSeconds(seconds: number): number {
  const ms = Math.round(seconds * 1000);
  return ms / 1000 > seconds ? ms - 1 : ms;
}

function fromFraction(value: number, perMs: number): number {
  const ms = Math.round(value / perMs);
  return ms * perMs > value ? ms - 1 : ms;
}
