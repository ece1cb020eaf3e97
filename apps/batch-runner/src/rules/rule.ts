import { InputError, messageOf } from '@tideline/commons';
import type { AlertSettings } from '@tideline/config';
import { compileCondition, type FieldType, type Pipeline } from '@tideline/pipelines';
import { type Alert, runId } from '@tideline/workflows';
import type { Timing } from './episodes';

const DEFAULT_REJECTIONS_WINDOW_MS = 60_000;

/** What a rule is asked about: a result, or the counts of a stretch of time. */
export interface Observation {
  key: string | null;
  windowStart: string;
  windowEnd: string;
  [figure: string]: unknown;
}

/** An alert rule, checked. */
export class Rule {
  readonly timing: Timing;
  readonly holds: (observation: Observation) => boolean;
  private readonly figures: string[];

  /** Throws an `InputError` that starts with the name of the wrong setting. */
  constructor(
    readonly name: string,
    readonly settings: AlertSettings,
    readonly pipeline: Pipeline,
  ) {
    const { watch, window: windowMs = DEFAULT_REJECTIONS_WINDOW_MS } = settings;
    const onResults = watch === 'results';
    if (onResults && settings.window !== undefined)
      throw new InputError("window: results have their pipeline's windows");
    if (!onResults && settings.includePartial) throw new InputError('includePartial: only results can be partial');
    const { sizeMs, slideMs } = onResults ? pipeline.windowing : { sizeMs: windowMs, slideMs: windowMs };
    this.timing = { sizeMs, slideMs, windows: settings.for, coolDownMs: settings.coolDown };
    this.figures = onResults
      ? ['count', ...pipeline.windowing.aggregates.map((aggregate) => aggregate.name)]
      : ['rejectionRate', 'rejected', 'received'];
    const fields: Record<string, FieldType> = Object.fromEntries(this.figures.map((figure) => [figure, 'number']));
    if (onResults && pipeline.keyed) fields.key = 'string';
    try {
      this.holds = compileCondition(settings.when, fields);
    } catch (error) {
      const hint = onResults && /\breject/.test(settings.when) ? ', or those of `watch: rejections`' : '';
      throw new InputError(`when: ${messageOf(error)}; it can use ${Object.keys(fields).join(', ')}${hint}`);
    }
  }

  /** Its name among the start times. */
  get subject(): string {
    return `rule/${this.pipeline.name}/${this.name}`;
  }

  /** The alert as a record of the alerts topic. */
  alertRecord(observation: Observation, nowMs: number): string {
    const { key, windowStart, windowEnd } = observation;
    const { when, for: windows } = this.settings;
    const values = this.figures.map((name) => [name, typeof observation[name] === 'number' ? observation[name] : null]);
    const alert: Alert = {
      id: runId(nowMs, this.name, key, windowEnd),
      rule: this.name,
      pipeline: this.pipeline.name,
      key,
      condition: when,
      windowStart,
      windowEnd,
      firedAt: new Date(nowMs).toISOString(),
      message: `${key ?? this.pipeline.name}: ${when}${windows > 1 ? ` for ${windows} windows` : ''}`,
      values: Object.fromEntries(values),
    };
    return JSON.stringify({ type: 'alert', tenant: this.pipeline.tenant, ...alert });
  }
}
