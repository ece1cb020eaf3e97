import { type Aggregate, AGGREGATE_KINDS, type AggregateName } from '@tideline/windowing';
import { type FieldPlan, findSlot, type Refuse } from './field-plan';

/** What a result or a summary has beside its aggregates. */
const RESULT_FIELDS = ['pipeline', 'key', 'windowStart', 'windowEnd', 'status', 'revision', 'count', 'from', 'to'];
const CALL = /^(\w+)\s*\((.+)\)$/;
const FIELD_AND_NUMBER = /^(.+),\s*(-?\d+(?:\.\d+)?)\s*$/;

/** An entry of `aggregates`, as it was written. */
export type AggregateCall = Omit<Aggregate, 'measure'> & { field: string };

export function readCall(name: string, text: string, plan: FieldPlan, refuse: Refuse): AggregateCall | null {
  const path = `aggregates.${name}`;
  if (RESULT_FIELDS.includes(name) || name in Object.prototype) {
    refuse(path, `every result has a "${name}" already; choose another name`);
    return null;
  }
  const call = parseCall(name, text.trim());
  if (call === null) {
    refuse(path, `expected ${everyForm()}, not "${text}"`);
    return null;
  }
  const mistake = AGGREGATE_KINDS[call.kind].parameter?.mistakeIn(call.percent ?? NaN);
  if (mistake) refuse(path, mistake);
  const type = findSlot(plan, call.field, path, refuse)?.type;
  if (type === 'string') refuse(path, `${call.field} is a string, and only numbers can be aggregated`);
  return call;
}

/** Returns a warning, with the setting's path, for each aggregate that is allowed but probably not what was meant. */
export function aggregateWarnings(pipeline: string, aggregates: readonly Aggregate[]): string[] {
  return aggregates.flatMap(({ name, kind, percent = NaN }) => {
    const doubt = AGGREGATE_KINDS[kind].parameter?.doubtAbout(percent);
    return doubt ? `pipelines.${pipeline}.aggregates.${name}: ${doubt}` : [];
  });
}

function parseCall(name: string, text: string): AggregateCall | null {
  const [, called = '', inner = ''] = CALL.exec(text) ?? [];
  if (!Object.hasOwn(AGGREGATE_KINDS, called)) return null;
  const kind = called as AggregateName;
  if (!AGGREGATE_KINDS[kind].parameter) return { name, kind, field: inner.trim() };
  const parts = FIELD_AND_NUMBER.exec(inner);
  return parts && { name, kind, field: parts[1].trim(), percent: Number(parts[2]) };
}

function everyForm(): string {
  const forms = Object.entries(AGGREGATE_KINDS).map(
    ([kind, { parameter }]) => `${kind}(field${parameter ? `, ${parameter.example}` : ''})`,
  );
  return `${forms.slice(0, -1).join(', ')} or ${forms.at(-1)}`;
}
