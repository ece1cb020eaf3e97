import { InputError } from '@tideline/commons';
import { type Config, configError, type ExternalServiceSettings, type ReportSettings } from '@tideline/config';
import type { Pipeline } from '@tideline/pipelines';
import {
  declaredReports,
  pipelineSetting,
  type ReportOptions,
  type ReportTenant,
  resolveReport,
  Schedule,
} from '@tideline/reports';
import type { Platform } from '@tideline/service';
import { forwardingRoute, type ForwardingRoute, Rule } from '@tideline/workflows';

type Tenant = Pick<Platform, 'config' | 'pipelines'> & ReportTenant;

/** The platform, with the extensions whose reports this service can run. */
export type RunnerPlatform = Platform & ReportTenant;

export interface ScheduledReport {
  name: string;
  settings: ReportSettings;
  schedule: Schedule;
}

export interface Forwarding extends ForwardingRoute {
  pipeline: Pipeline;
  settings: ExternalServiceSettings;
}

/** What the configuration asks of this service. */
export interface WorkflowPlan {
  rules: Rule[];
  scheduled: ScheduledReport[];
  forwardings: Forwarding[];
}

/** Checks what the schema cannot: conditions, schedules, and the names by which settings refer to each other. */
export function planOf(tenant: Tenant): WorkflowPlan {
  const { config, pipelines } = tenant;
  const mistakes: string[] = [];
  function each<S, T>(section: string, entries: [string, S][], compile: (name: string, settings: S) => T | null): T[] {
    return entries.flatMap(([name, settings]) => {
      try {
        return compile(name, settings) ?? [];
      } catch (error) {
        if (!(error instanceof InputError)) throw error;
        mistakes.push(`${section}.${name}.${error.message}`);
        return [];
      }
    });
  }
  const plan = {
    scheduled: each('reports', Object.entries(config.reports), (name, settings) => scheduledOf(tenant, name, settings)),
    rules: each('alerts', Object.entries(config.alerts), (name, settings) => {
      const rule = new Rule(name, settings, pipelineSetting(tenant, settings.pipeline), config.webhooks);
      if (settings.webhook !== undefined) named(config.webhooks, 'webhook', settings.webhook);
      if (settings.report !== undefined) checkReport(tenant, settings.report, rule.pipeline.name);
      return rule;
    }),
    forwardings: each('pipelines', [...pipelines], (_, pipeline) => forwardingOf(config, pipeline)),
  };
  if (mistakes.length > 0) throw configError(mistakes);
  return plan;
}

/** A report that names no pipeline or key is about those of its alert. */
export function optionsForAlert(
  report: ReportSettings,
  alert: { pipeline: string; key: string | null },
): ReportOptions {
  const pipeline = report.pipeline ?? alert.pipeline;
  const takesKey = report.kind === 'windows' && pipeline === alert.pipeline;
  return { pipeline, key: report.key ?? (takesKey ? (alert.key ?? undefined) : undefined) };
}

/** The entry that `setting` refers to. */
export function named<T>(section: Record<string, T>, setting: string, name: string): T {
  if (Object.hasOwn(section, name)) return section[name];
  throw new InputError(`${setting}: "${name}" is not declared; there are ${Object.keys(section).join(', ') || 'none'}`);
}

export function reportNamed(tenant: Tenant, name: string): ReportSettings {
  return named(Object.fromEntries(declaredReports(tenant)), 'report', name);
}

function checkReport(tenant: Tenant, name: string, pipeline: string): void {
  const options = optionsForAlert(reportNamed(tenant, name), { pipeline, key: null });
  try {
    resolveReport(tenant, name, options);
  } catch (error) {
    throw error instanceof InputError ? new InputError(`report: ${name} cannot run: ${error.message}`) : error;
  }
}

function scheduledOf(tenant: Tenant, name: string, settings: ReportSettings): ScheduledReport | null {
  const { schedule, webhook, pipeline } = reportNamed(tenant, name);
  if (webhook !== undefined && named(tenant.config.webhooks, 'webhook', webhook).format === 'alertmanager') {
    throw new InputError(`webhook: ${webhook} is an Alertmanager, which takes alerts and no reports`);
  }
  if (schedule === undefined && webhook !== undefined) throw new InputError('webhook: it needs a `schedule`');
  // A report without a pipeline can be checked only when somebody runs it and names one.
  if (schedule === undefined && pipeline === undefined) return null;
  const { timezone } = resolveReport(tenant, name, {}).pipeline.settings;
  return schedule === undefined ? null : { name, settings, schedule: new Schedule(schedule, timezone) };
}

function forwardingOf(config: Config, pipeline: Pipeline): Forwarding | null {
  const route = forwardingRoute(pipeline);
  if (!route) return null;
  if (route.input === 'events' && pipeline.settings.forward?.includePartial) {
    throw new InputError('forward.includePartial: only results can be partial');
  }
  return { ...route, pipeline, settings: named(config.externalServices, 'forward.service', route.service) };
}
