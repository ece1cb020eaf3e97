import { InputError } from '@tideline/commons';
import { type FieldType, FieldValues, type Slot } from '../fields/field-values';
import { Expression } from './expression';

/**
 * A CEL condition over plain records, in the dialect of `where`. Any field may be null, and a condition that fails or
 * is null is false. A time is epoch milliseconds or ISO text. Throws an `InputError` if `source` is wrong.
 */
export function compileCondition(
  source: string,
  fields: Readonly<Record<string, FieldType>>,
): (record: Readonly<Record<string, unknown>>) => boolean {
  const slots = new Map<string, Slot>(
    Object.entries(fields).map(([name, type], index) => [name, { name, index, type, nullable: true }]),
  );
  const expression = new Expression(source, slots);
  if (expression.type !== 'bool' && expression.type !== 'dyn') {
    throw new InputError(`gives a ${expression.type}, not a bool`);
  }
  const values = new FieldValues(slots.size);
  return (record) => {
    for (const { name, index, type } of expression.inputs) {
      const value = record[name] ?? null;
      if (type === 'string') values.texts[index] = value === null ? null : String(value);
      else if (type === 'time' && typeof value === 'string') values.numbers[index] = Date.parse(value);
      else values.numbers[index] = Number(value ?? NaN);
    }
    return expression.evaluate(values) === true;
  };
}
