import { createHash } from 'node:crypto';
import { isObject } from '@tideline/commons';
import type { PipelineSettings } from '@tideline/config';
import type { WindowingSpec } from '@tideline/windowing';
import type { PipelineCode } from '../pipeline-code';

const FINGERPRINT_VERSION = 1;

/**
 * Lists what gives stored state its meaning. It leaves out tuning, and what only says how the input is spelled (`from`,
 * `codes`, `unit`, `dateOrder`): state holds values as they were once read, so producers are free to change. What is
 * unset is left out too, so that a setting that is added later changes no fingerprint of a pipeline that does not use it.
 */
export function fingerprintOf(settings: PipelineSettings, spec: WindowingSpec, code: PipelineCode | undefined): string {
  const fields = Object.entries(settings.fields).map(([name, field]) => [
    name,
    { type: field.type, optional: field.optional || undefined, default: field.default, min: field.min, max: field.max },
  ]);
  const aggregates = spec.aggregates.map(({ name, kind, measure, percent }) => [
    name,
    { kind, field: spec.measures[measure].field, percent },
  ]);
  const meaning = {
    ...code?.meaning?.(settings),
    version: FINGERPRINT_VERSION,
    fields: Object.fromEntries(fields),
    key: settings.key ?? undefined,
    time: settings.time,
    sizeMs: spec.sizeMs,
    slideMs: spec.slideMs,
    aggregates: Object.fromEntries(aggregates),
    rankBy: settings.rankBy,
    derive: settings.derive,
    where: settings.where,
    dedupe: dedupeFields(settings),
    timezone: settings.timezone,
    code: code?.version,
  };
  return createHash('sha256').update(JSON.stringify(meaning, withSortedKeys)).digest('hex').slice(0, 32);
}

/** Returns the `dedupe` fields sorted, so that the order in which they were listed does not change an identity. */
export function dedupeFields(settings: PipelineSettings): string[] | undefined {
  return settings.dedupe ? [...new Set(settings.dedupe)].sort() : undefined;
}

function withSortedKeys(_key: string, value: unknown): unknown {
  if (!isObject(value)) return value;
  return Object.fromEntries(Object.entries(value).sort(([a], [b]) => (a < b ? -1 : 1)));
}
