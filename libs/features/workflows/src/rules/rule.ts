import { formatDuration, InputError, messageOf } from '@tideline/commons';
import type { AlertSettings, Config } from '@tideline/config';
import { compileCondition, type FieldType, neverHolds, type Pipeline, type ValueRange } from '@tideline/pipelines';
import { type Alert, runId } from '../runs/run';

const DEFAULT_REJECTIONS_WINDOW_MS = 60_000;

const REJECTION_FIGURES: Record<string, ValueRange> = {
  rejectionRate: { min: 0, max: 1 },
  rejected: { min: 0, max: Infinity, isWhole: true },
  received: { min: 0, max: Infinity, isWhole: true },
};

/** What a rule is asked about: a result, the counters of a stretch of time, or a key's silence. */
export interface Observation {
  key: string | null;
  windowStart: string;
  windowEnd: string;
  [figure: string]: unknown;
}

export interface RuleTiming {
  sizeMs: number;
  slideMs: number;
  /** In how many windows in a row the condition must hold. */
  windows: number;
  coolDownMs: number;
}

/** An alert rule, checked. */
export class Rule {
  readonly timing: RuleTiming;
  readonly holds: (observation: Pick<Observation, 'key'>) => boolean;
  /** What makes it fire, as its alerts state it. */
  readonly condition: string;
  /** Whether the end of an alert is published. Alertmanager must always be told of it. */
  readonly resolves: boolean;
  /** What is allowed in its settings, but most likely a mistake. */
  readonly warnings: string[] = [];
  private readonly figures: string[];

  /** Throws an `InputError` that starts with the name of the wrong setting. */
  constructor(
    readonly name: string,
    readonly settings: AlertSettings,
    readonly pipeline: Pipeline,
    webhooks: Config['webhooks'],
  ) {
    const { watch, when = 'true', after = 0, window: windowMs = DEFAULT_REJECTIONS_WINDOW_MS } = settings;
    refuseMisplaced(settings);
    const { sizeMs, slideMs } = watch === 'results' ? pipeline.windowing : { sizeMs: windowMs, slideMs: windowMs };
    this.timing = { sizeMs, slideMs, windows: settings.for, coolDownMs: settings.coolDown };
    this.condition = watch === 'silence' ? `no event for ${formatDuration(after)}` : when;
    this.resolves = settings.resolve === true || webhooks[settings.webhook ?? '']?.format === 'alertmanager';
    const ranges = { results: resultFigures(pipeline), rejections: REJECTION_FIGURES, silence: {} }[watch];
    this.figures = Object.keys(ranges);
    const fields: Record<string, FieldType> = Object.fromEntries(this.figures.map((figure) => [figure, 'number']));
    if (watch !== 'rejections' && pipeline.keyed) fields.key = 'string';
    try {
      this.holds = compileCondition(when, fields);
    } catch (error) {
      const hint = watch === 'results' && /\breject/.test(when) ? ', or those of `watch: rejections`' : '';
      const names = Object.keys(fields).join(', ') || 'no name';
      throw new InputError(`when: ${messageOf(error)}; it can use ${names}${hint}`);
    }
    if (!neverHolds(when, ranges)) return;
    const wantsNoEvents = watch === 'results' && !neverHolds(when, { ...ranges, count: { min: 0, max: 0 } });
    const advice = '. A window without events has no result; use `watch: silence` to find a key that stops sending';
    this.warnings.push(`it can never fire, since \`${when}\` is never true${wantsNoEvents ? advice : ''}`);
  }

  /** Its name among the start times, and the start of its keys in a task's state. */
  get subject(): string {
    return `rule/${this.pipeline.name}/${this.name}`;
  }

  alertFor(observation: Observation, nowMs: number): Alert {
    const { key, windowStart, windowEnd } = observation;
    const { condition, timing } = this;
    const values = this.figures.map((name) => [name, typeof observation[name] === 'number' ? observation[name] : null]);
    return {
      id: runId(nowMs, this.name, key, windowEnd),
      rule: this.name,
      pipeline: this.pipeline.name,
      key,
      condition,
      windowStart,
      windowEnd,
      firedAt: new Date(nowMs).toISOString(),
      message: `${key ?? this.pipeline.name}: ${condition}${timing.windows > 1 ? ` for ${timing.windows} windows` : ''}`,
      values: Object.fromEntries(values),
    };
  }
}

/** Returns every rule's warnings. A rule that is wrong has none, since `migrate` and `batch-runner` refuse it. */
export function ruleWarnings({ alerts, webhooks }: Config, pipelines: ReadonlyMap<string, Pipeline>): string[] {
  return Object.entries(alerts).flatMap(([name, settings]) => {
    const pipeline = pipelines.get(settings.pipeline);
    try {
      const warnings = pipeline ? new Rule(name, settings, pipeline, webhooks).warnings : [];
      return warnings.map((warning) => `alerts.${name}: ${warning}`);
    } catch (error) {
      if (error instanceof InputError) return [];
      throw error;
    }
  });
}

function refuseMisplaced({ watch, window, includePartial, after, for: windows }: AlertSettings): void {
  if (watch === 'results' && window !== undefined)
    throw new InputError("window: results have their pipeline's windows");
  if (watch !== 'results' && includePartial) throw new InputError('includePartial: only results can be partial');
  if (watch !== 'silence' && after !== undefined) throw new InputError('after: it belongs to `watch: silence`');
  if (watch === 'silence' && (window !== undefined || windows > 1)) {
    throw new InputError(`${windows > 1 ? 'for' : 'window'}: silence has no windows; set its length with \`after\``);
  }
}

/** An aggregate that picks or averages values stays within the `min` and `max` of its field. */
function resultFigures({ windowing, settings }: Pipeline): Record<string, ValueRange> {
  const aggregates = windowing.aggregates.map(({ name, kind, measure }) => {
    const field = ['min', 'max', 'mean', 'percentile'].includes(kind)
      ? settings.fields[windowing.measures[measure].field]
      : undefined;
    return [name, { min: field?.min ?? -Infinity, max: field?.max ?? Infinity }];
  });
  return { count: { min: 1, max: Infinity, isWhole: true }, ...Object.fromEntries(aggregates) };
}
