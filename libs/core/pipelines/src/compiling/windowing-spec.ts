import { formatDuration } from '@tideline/commons';
import type { PipelineSettings } from '@tideline/config';
import { AGGREGATE_KINDS, gcd, type WindowingSpec } from '@tideline/windowing';
import { MAX_AGGREGATES, MAX_MEASURES, MAX_PANES_PER_WINDOW, MAX_WINDOW_MS, MAX_WINDOWS_PER_EVENT } from '../limits';
import { readCall } from './aggregate-call';
import type { FieldPlan, Refuse } from './field-plan';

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
      keepsValues: calls.some((call) => call.field === field && AGGREGATE_KINDS[call.kind].keepsValues),
    })),
    aggregates: calls.map(({ field, ...call }) => ({ ...call, measure: fields.indexOf(field) })),
    dedupes: Array.isArray(settings.dedupe),
  };
}

function checkWindow(sizeMs: number, slideMs: number, refuse: Refuse): void {
  const [size, slide] = [formatDuration(sizeMs), formatDuration(slideMs)];
  const paneMs = gcd(sizeMs, slideMs);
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
