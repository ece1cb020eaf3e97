import { InputError, NotFoundError } from '@tideline/commons';
import type { Config, ReportSettings } from '@tideline/config';
import { instantMs, MIN_TIME_MS, type Pipeline, TimeZone } from '@tideline/pipelines';
import type { ReportKind, ReportRequest } from './kinds';
import { topContent } from './windows/top-content';
import { windowsContent } from './windows/windows-content';

const DEFAULT_TOP = 10;

const GENERAL_KINDS: readonly ReportKind[] = [
  { name: 'windows', fromStore: windowsContent },
  { name: 'top', fromStore: topContent },
];

export interface ReportTenant {
  config: Pick<Config, 'reports'>;
  pipelines: ReadonlyMap<string, Pipeline>;
  extensions?: readonly { reports?: readonly ReportKind[] }[];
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

function kindsOf({ extensions = [] }: ReportTenant): ReportKind[] {
  return [...extensions.flatMap(({ reports = [] }) => reports), ...GENERAL_KINDS];
}

/** The built-in reports, which are named for their kinds, and then the tenant's own. */
export function declaredReports(tenant: ReportTenant): Map<string, ReportSettings> {
  const kinds = kindsOf(tenant);
  const builtIn = kinds.map(({ name }): [string, ReportSettings] => [name, { kind: name, format: 'html' }]);
  const all = [...builtIn, ...Object.entries(tenant.config.reports).sort(([a], [b]) => (a < b ? -1 : 1))];
  const pipelineOf = (kind: string): string | undefined => kinds.find(({ name }) => name === kind)?.pipeline;
  return new Map(
    all.map(([name, report]) => [name, { ...report, pipeline: report.pipeline ?? pipelineOf(report.kind) }]),
  );
}

export function resolveReport(
  tenant: ReportTenant,
  name: string,
  options: ReportOptions,
  nowMs = Date.now(),
): ReportRequest {
  const reports = declaredReports(tenant);
  const settings = reports.get(name);
  if (!settings) throw new NotFoundError(`there is no report "${name}"; there are ${[...reports.keys()].join(', ')}`);
  const { title, last } = settings;
  const [kind] = kindsOf(tenant).filter((known) => known.name === settings.kind);
  const pipeline = pipelineSetting(tenant, options.pipeline ?? settings.pipeline);
  const [key, n] = [options.key ?? settings.key, options.n ?? settings.n];
  const refusal = kind.refusal?.(pipeline);
  if (refusal) throw new InputError(`pipeline: ${refusal}`);
  if (key !== undefined && kind.name !== 'windows') throw new InputError('key: only a report of windows takes one');
  if (key !== undefined && !pipeline.keyed)
    throw new InputError(`key: leave it out, since ${pipeline.name} has no key`);
  if (n !== undefined && kind.name !== 'top') throw new InputError('n: only a report of top keys takes it');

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
