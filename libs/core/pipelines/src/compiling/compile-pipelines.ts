import { pipelineTopics } from '@tideline/commons';
import { type Config, configError, type PipelineSettings } from '@tideline/config';
import { Decoder } from '../decoding/decoder';
import type { DecoderPlan } from '../decoding/decoder-plan';
import { NameLevel } from '../fields/input-names';
import type { Pipeline } from '../pipeline';
import type { PipelineCode } from '../pipeline-code';
import { TimeZone } from '../time/time-zone';
import { activityGapMs } from './activity-gap';
import { findSlot, planFields, type Refuse } from './field-plan';
import { dedupeFields, fingerprintOf } from './fingerprint';
import { topicClashes } from './topic-clashes';
import { windowingSpec } from './windowing-spec';

/** Checks what the configuration's shape cannot show, and throws one error with the path of every mistake. */
export function compilePipelines(config: Config, code: Record<string, PipelineCode> = {}): Map<string, Pipeline> {
  const mistakes = topicClashes(config);
  const pipelines = new Map<string, Pipeline>();
  for (const [name, settings] of Object.entries(config.pipelines)) {
    const ownCode = Object.hasOwn(code, name) ? code[name] : undefined;
    const refuse: Refuse = (path, mistake) => void mistakes.push(`pipelines.${name}.${path}: ${mistake}`);
    const pipeline = compile(config.tenant, name, settings, ownCode, refuse);
    if (pipeline) pipelines.set(name, { ...pipeline, activityGapMs: activityGapMs(config.alerts, name) });
  }
  if (mistakes.length > 0) throw configError(mistakes);
  return pipelines;
}

function compile(
  tenant: string,
  name: string,
  settings: PipelineSettings,
  code: PipelineCode | undefined,
  refuse: Refuse,
): Pipeline | null {
  const times = { zone: findZone(settings.timezone, refuse), dateOrder: settings.dateOrder };
  const fields = planFields(settings, code, times, refuse);
  const windowing = windowingSpec(settings, fields, refuse);
  const key = typeof settings.key === 'string' ? findSlot(fields, settings.key, 'key', refuse) : undefined;
  const identity = dedupeFields(settings)?.flatMap((field) => findSlot(fields, field, 'dedupe', refuse) ?? []);
  if (settings.retention !== undefined && settings.retention < windowing.sizeMs) {
    refuse('retention', 'is shorter than a window, so no result would be kept until it is complete');
  }
  const time = findSlot(fields, settings.time, 'time', refuse);
  if (!time) return null;
  if (time.type !== 'time') refuse('time', `${time.name} must have the type time, not ${time.type}`);

  const measures = windowing.measures.flatMap(({ field }) => fields.slots.get(field) ?? []);
  const names = NameLevel.of(settings.fields);
  const plan: DecoderPlan = { ...fields, settings, code, times, names, time, key, measures, identity };
  return {
    tenant,
    name,
    service: code?.service ?? 'aggregator',
    settings,
    topics: pipelineTopics(tenant, name, settings.topics),
    windowing,
    keyed: key !== undefined,
    fingerprint: fingerprintOf(settings, windowing, code),
    rowTable: code?.rowTable && { ...code.rowTable, retentionMs: settings.retention },
    createDecoder: () => new Decoder(plan),
  };
}

function findZone(name: string, refuse: Refuse): TimeZone {
  try {
    return new TimeZone(name);
  } catch {
    refuse('timezone', `"${name}" is not an IANA time zone, such as UTC or America/New_York`);
    return new TimeZone('UTC');
  }
}
