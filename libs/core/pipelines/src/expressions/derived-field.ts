import type { FieldValues, Slot } from '../fields/field-values';
import { type Rejection, show, unusable } from '../rejections/rejection';
import { isWithinYears } from '../time/calendar';
import { type Expression, ExpressionFailure } from './expression';

export interface DerivedField {
  slot: Slot;
  expression: Expression;
}

/** Computes the field into its slot. Returns the reason why it cannot, or null. */
export function derive({ slot, expression }: DerivedField, values: FieldValues): Rejection | null {
  const value = expression.evaluate(values);
  if (value instanceof ExpressionFailure) return unusable(`${slot.name} cannot be derived: ${value.cause}`);
  const number = asNumber(value, slot);
  const text = typeof value === 'string' ? value : null;
  if (value !== null && text === null && !Number.isFinite(number)) {
    return unusable(`${slot.name} cannot be derived: it comes to ${show(value)}`);
  }
  values.numbers[slot.index] = number + 0;
  values.texts[slot.index] = text;
  return null;
}

function asNumber(value: unknown, { type }: Slot): number {
  if (typeof value === 'number') return value;
  if (value instanceof Date) return isWithinYears(value.getTime()) ? value.getTime() : NaN;
  // CEL's unsigned integers are objects.
  const isUnsigned = type === 'number' && typeof value === 'object' && value !== null;
  return typeof value === 'bigint' || typeof value === 'boolean' || isUnsigned ? Number(value) : NaN;
}
