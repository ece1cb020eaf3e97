import { messageOf } from '@tideline/commons';
import type { PipelineSettings } from '@tideline/config';
import type { DerivedField } from '../expressions/derived-field';
import { Expression, fieldTypeOf, namesIn } from '../expressions/expression';
import { FieldReader, type TimeSettings } from '../fields/field-reader';
import { FieldValues, type Slot } from '../fields/field-values';
import { MAX_FIELDS } from '../limits';
import type { PipelineCode } from '../pipeline-code';

/** Records a mistake in the settings, under its path within the pipeline. */
export type Refuse = (path: string, mistake: string) => void;

export interface FieldPlan {
  /** Declared fields in their order, then computed ones, then derived ones. */
  slots: Map<string, Slot>;
  /** The derived fields that `where` and the event time need. Each comes after its inputs. */
  derivedFirst: DerivedField[];
  /** The other derived fields. They are computed after `where`, so that it can guard them. */
  derivedLast: DerivedField[];
  where: Expression | null;
}

export function planFields(
  settings: PipelineSettings,
  code: PipelineCode | undefined,
  times: TimeSettings,
  refuse: Refuse,
): FieldPlan {
  const slots = new Map<string, Slot>();
  const add = (name: string, type: Slot['type'], nullable: boolean): Slot => {
    const slot = { name, index: slots.get(name)?.index ?? slots.size, type, nullable };
    slots.set(name, slot);
    return slot;
  };
  for (const [name, field] of Object.entries(settings.fields)) {
    add(name, field.type, field.optional === true && field.default === undefined);
  }
  checkDeclared(settings, times, refuse);
  for (const [name, type] of Object.entries(code?.requires ?? {})) {
    const slot = slots.get(name);
    if (slot?.type !== type || slot.nullable) refuse(`fields.${name}`, `the pipeline needs it as a required ${type}`);
  }
  for (const [name, type] of Object.entries(code?.computes ?? {})) {
    if (slots.has(name)) refuse(`fields.${name}`, 'the pipeline computes this field itself');
    add(name, type, true);
  }

  // The order of a mapping's keys means nothing (Helm sorts them), so derived fields are ordered by what they read.
  const sources = new Map(Object.entries(settings.derive));
  for (const name of [...sources.keys()].filter((name) => slots.has(name))) {
    refuse(`derive.${name}`, 'a field has this name already');
    sources.delete(name);
  }
  const derived: DerivedField[] = [];
  const compile = (path: string, source: string, within: readonly string[]): Expression | null => {
    try {
      for (const name of namesIn(source)) addDerived(name, within);
      return new Expression(source, slots);
    } catch (error) {
      refuse(path, messageOf(error));
      return null;
    }
  };
  const addDerived = (name: string, within: readonly string[]): void => {
    const source = sources.get(name);
    if (source === undefined || slots.has(name)) return;
    if (within.includes(name)) throw new Error(`it depends on itself: ${[...within, name].join(' -> ')}`);
    const expression = compile(`derive.${name}`, source, [...within, name]);
    const type = expression && fieldTypeOf(expression.type);
    if (expression && !type) refuse(`derive.${name}`, `gives a ${expression.type}, not a number, text, bool or time`);
    const slot = add(name, type ?? 'any', expression?.inputs.some((input) => input.nullable) || type === 'any');
    if (expression) derived.push({ slot, expression });
  };

  addDerived(settings.time, []);
  const where = settings.where === undefined ? null : compile('where', settings.where, []);
  if (where && where.type !== 'bool' && where.type !== 'dyn') refuse('where', `gives a ${where.type}, not a bool`);
  const derivedFirst = derived.splice(0);
  for (const name of [...sources.keys()].sort()) addDerived(name, []);
  if (slots.size > MAX_FIELDS) refuse('fields', `a pipeline has at most ${MAX_FIELDS} fields, derived ones included`);
  return { slots, derivedFirst, derivedLast: derived, where };
}

function checkDeclared(settings: PipelineSettings, times: TimeSettings, refuse: Refuse): void {
  for (const [name, field] of Object.entries(settings.fields)) {
    const path = `fields.${name}`;
    for (const bound of ['min', 'max'] as const) {
      if (field[bound] !== undefined && field.type !== 'number' && field.type !== 'integer') {
        refuse(`${path}.${bound}`, `only a number has one, and this is a ${field.type}`);
      }
    }
    if ((field.min ?? -Infinity) > (field.max ?? Infinity)) refuse(`${path}.min`, `is above the max of ${field.max}`);
    if (field.unit !== undefined && field.type !== 'time') refuse(`${path}.unit`, 'only a time has one');

    const reader = new FieldReader(name, field, 0, new FieldValues(1), times);
    const badDefault = field.default === undefined ? null : reader.readNothing();
    if (badDefault) refuse(`${path}.default`, badDefault.reason);
    for (const word of Object.keys(field.codes ?? {})) {
      const badCode = reader.read(word);
      if (badCode) refuse(`${path}.codes.${word}`, badCode.reason);
    }
  }
}

/** Returns the slot that a setting names. If there is none, it records the mistake. */
export function findSlot(plan: FieldPlan, name: string, path: string, refuse: Refuse): Slot | undefined {
  const slot = plan.slots.get(name);
  if (!slot) refuse(path, `there is no field "${name}"; the fields are ${[...plan.slots.keys()].join(', ')}`);
  return slot;
}
