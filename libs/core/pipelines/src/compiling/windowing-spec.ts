import { formatDuration } from '@tideline/commons';
import type { PipelineSettings } from '@tideline/config';
import type { Aggregate, WindowingSpec } from '@tideline/windowing';
import { MAX_AGGREGATES, MAX_MEASURES, MAX_PANES_PER_WINDOW, MAX_WINDOW_MS, MAX_WINDOWS_PER_EVENT } from '../limits';
import { type FieldPlan, findSlot, type Refuse } from './field-plan';

/** What a result or a summary has beside its aggregates. */
const RESULT_FIELDS = ['pipeline', 'key', 'windowStart', 'windowEnd', 'status', 'revision', 'count', 'from', 'to'];
const SIMPLE = /^(min|max|sum|mean)\s*\((.+)\)$/;
const PERCENTILE = /^percentile\s*\((.+),\s*(-?\d+(?:\.\d+)?)\s*\)$/;

type Call = Omit<Aggregate, 'measure'> & { field: string };

export function windowingSpec(settings: PipelineSettings, plan: FieldPlan, refuse: Refuse): WindowingSpec {
  const { size: sizeMs, slide: slideMs = sizeMs, delay: delayMs, lateness: latenessMs } = settings.window;
  checkWindow(sizeMs, slideMs, refuse);

  const calls = Object.entries(settings.aggregates).flatMap(([name, text]) => readCall(name, text, plan, refuse) ?? []);
  // Stored state refers to measures by position, which therefore cannot follow the order of a mapping's keys.
  const fields = [...new Set(calls.map((call) => call.field))].sort();
  if (fields.length > MAX_MEASURES)
    refuse('aggregates', `they read ${fields.length} fields; the most is ${MAX_MEASURES}`);
  if (calls.length > MAX_AGGREGATES) refuse('aggregates', `there are ${calls.length}; the most is ${MAX_AGGREGATES}`);
  const rankable = ['count', ...Object.keys(settings.aggregates)];
  if (!rankable.includes(settings.rankBy)) {
    refuse('rankBy', `there is no aggregate "${settings.rankBy}"; use one of ${rankable.join(', ')}`);
  }

  return {
    sizeMs,
    slideMs,
    delayMs,
    latenessMs,
    measures: fields.map((field) => ({
      field,
      keepsValues: calls.some((call) => call.field === field && call.kind === 'percentile'),
    })),
    aggregates: calls.map(({ field, ...call }) => ({ ...call, measure: fields.indexOf(field) })),
    dedupes: Array.isArray(settings.dedupe),
  };
}

function checkWindow(sizeMs: number, slideMs: number, refuse: Refuse): void {
  const [size, slide] = [formatDuration(sizeMs), formatDuration(slideMs)];
  const paneMs = greatestCommonDivisor(sizeMs, slideMs);
  if (sizeMs > MAX_WINDOW_MS) {
    refuse('window.size', `${size} is longer than the most, ${formatDuration(MAX_WINDOW_MS)}`);
  } else if (slideMs > sizeMs) {
    refuse('window.slide', `${slide} is longer than the size of ${size}, so some events would be in no window`);
  } else if (sizeMs / slideMs > MAX_WINDOWS_PER_EVENT) {
    refuse('window.slide', `${size} sliding by ${slide} puts an event in more than ${MAX_WINDOWS_PER_EVENT} windows`);
  } else if (sizeMs / paneMs > MAX_PANES_PER_WINDOW) {
    refuse(
      'window.slide',
      `${size} and ${slide} share only steps of ${formatDuration(paneMs)}, and a window has at most ` +
        `${MAX_PANES_PER_WINDOW} of those; choose a slide that divides the size`,
    );
  }
}

function greatestCommonDivisor(a: number, b: number): number {
  return b === 0 ? a : greatestCommonDivisor(b, a % b);
}

function readCall(name: string, text: string, plan: FieldPlan, refuse: Refuse): Call | null {
  const path = `aggregates.${name}`;
  if (RESULT_FIELDS.includes(name) || name in Object.prototype) {
    refuse(path, `every result has a "${name}" already; choose another name`);
    return null;
  }
  const call = parseCall(name, text.trim());
  if (call === null) {
    refuse(path, `expected min(field), max(field), sum(field), mean(field) or percentile(field, 95), not "${text}"`);
    return null;
  }
  if (call.percent !== undefined && (call.percent < 0 || call.percent > 100)) {
    refuse(path, `a percentile lies from 0 to 100, not at ${call.percent}`);
  }
  const type = findSlot(plan, call.field, path, refuse)?.type;
  if (type === 'string') refuse(path, `${call.field} is a string, and only numbers can be aggregated`);
  return call;
}

function parseCall(name: string, text: string): Call | null {
  const simple = SIMPLE.exec(text);
  if (simple) return { name, kind: simple[1] as Aggregate['kind'], field: simple[2].trim() };
  const percentile = PERCENTILE.exec(text);
  return percentile && { name, kind: 'percentile', field: percentile[1].trim(), percent: Number(percentile[2]) };
}
