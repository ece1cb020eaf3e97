import { InputError, NotFoundError } from '@tideline/commons';
import { type Config, REPORT_KINDS, type ReportKind, type ReportSettings } from '@tideline/config';
import { instantMs, MIN_TIME_MS, type Pipeline, TimeZone } from '@tideline/pipelines';
import { hasTrips } from './trips/trip';

const DEFAULT_TOP = 10;

export interface ReportTenant {
  config: Pick<Config, 'reports'>;
  pipelines: ReadonlyMap<string, Pipeline>;
}

/** What a caller may set over a report's own settings. */
export interface ReportOptions {
  pipeline?: string;
  key?: string;
  n?: number;
  /** Milliseconds, or text; a time without a zone is in the pipeline's. */
  from?: string | number;
  to?: string | number;
}

/** One run of a report, checked. */
export interface ReportRequest {
  name: string;
  kind: ReportKind;
  title?: string;
  pipeline: Pipeline;
  key?: string;
  n: number;
  fromMs?: number;
  toMs?: number;
}

/** The built-in reports, which are named for their kinds, and then the tenant's own. */
export function declaredReports({ reports }: ReportTenant['config']): Map<string, ReportSettings> {
  const builtIn = REPORT_KINDS.map((kind): [string, ReportSettings] => [kind, { kind, format: 'html' }]);
  const all = [...builtIn, ...Object.entries(reports).sort(([a], [b]) => (a < b ? -1 : 1))];
  return new Map(
    all.map(([name, report]) => [name, report.kind === 'trips' ? { pipeline: 'taxi', ...report } : report]),
  );
}

export function resolveReport(
  tenant: ReportTenant,
  name: string,
  options: ReportOptions,
  nowMs = Date.now(),
): ReportRequest {
  const reports = declaredReports(tenant.config);
  const settings = reports.get(name);
  if (!settings) throw new NotFoundError(`there is no report "${name}"; there are ${[...reports.keys()].join(', ')}`);
  const { kind, title, last } = settings;
  const pipeline = pipelineSetting(tenant, options.pipeline ?? settings.pipeline);
  const [key, n] = [options.key ?? settings.key, options.n ?? settings.n];
  if (kind === 'trips' && !hasTrips(pipeline)) throw new InputError(`pipeline: ${pipeline.name} stores no trips`);
  if (key !== undefined && kind !== 'windows') throw new InputError('key: only a report of windows takes one');
  if (key !== undefined && !pipeline.keyed)
    throw new InputError(`key: leave it out, since ${pipeline.name} has no key`);
  if (n !== undefined && kind !== 'top') throw new InputError('n: only a report of top keys takes it');

  const zone = new TimeZone(pipeline.settings.timezone);
  let [fromMs, toMs] = (['from', 'to'] as const).map((edge) => readTime(edge, options[edge], zone));
  if (last !== undefined && fromMs === undefined) fromMs = Math.max(MIN_TIME_MS, (toMs ??= nowMs) - last);
  if (fromMs !== undefined && toMs !== undefined && fromMs > toMs) throw new InputError('from: must not be after `to`');
  return { name, kind, title, pipeline, key, n: n ?? DEFAULT_TOP, fromMs, toMs };
}

/** Returns the pipeline that a `pipeline` setting or parameter names. An unknown name is a 400, not a 404. */
export function pipelineSetting({ pipelines }: Pick<ReportTenant, 'pipelines'>, name: string | undefined): Pipeline {
  const pipeline = name === undefined ? undefined : pipelines.get(name);
  if (pipeline) return pipeline;
  const problem = name === undefined ? 'name one' : `there is none called "${name}"`;
  throw new InputError(`pipeline: ${problem}; there are ${[...pipelines.keys()].join(', ')}`);
}

function readTime(edge: string, time: string | number | undefined, zone: TimeZone): number | undefined {
  if (typeof time !== 'string') return time;
  // A short number is more likely a year or a date than a moment of January 1970.
  const timeMs = instantMs(/^(0|-?\d{9,}(\.\d+)?)$/.test(time) ? Number(time) : time, zone);
  if (!Number.isNaN(timeMs)) return timeMs;
  throw new InputError(`${edge}: expected a date or a time such as 2026-01-05 or 2026-01-05T10:00:00Z`);
}
