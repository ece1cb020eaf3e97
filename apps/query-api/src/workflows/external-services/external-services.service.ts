import { Inject, Injectable } from '@nestjs/common';
import { DAY_MS } from '@tideline/commons';
import { type List, PLATFORM, type Platform } from '@tideline/service';
import { forwardingRoute, sumUsage, type TaskUsage, usageSchema, UsageStore } from '@tideline/workflows';
import { z } from 'zod';
import { pageOf, wholeListQuery } from '../../pages';

const DEFAULT_DAYS = 31;

export const usageQuery = wholeListQuery.extend({
  from: z.iso.date().optional().describe(`The first UTC day; by default ${DEFAULT_DAYS} days are covered.`),
  to: z.iso.date().optional().describe('The last UTC day; by default today.'),
});
export type UsageQuery = z.output<typeof usageQuery>;

export const externalServiceSchema = z.object({
  name: z.string(),
  pipelines: z.array(z.string()).describe('Those that forward to it.'),
  usage: usageSchema,
  days: z.array(usageSchema.extend({ day: z.iso.date(), pipeline: z.string() })),
  lag: z.int().nullable().describe('Offsets yet to be read; null if the log does not answer.'),
  lastError: z.string().nullable(),
  lastErrorAt: z.iso.datetime().nullable(),
});
export type ExternalService = z.output<typeof externalServiceSchema>;

@Injectable()
export class ExternalServicesService {
  constructor(@Inject(PLATFORM) private readonly platform: Platform) {}

  async list(query: UsageQuery): Promise<List<ExternalService>> {
    const dayOf = (timeMs: number): string => new Date(timeMs).toISOString().slice(0, 10);
    const to = query.to ?? dayOf(Date.now());
    const from = query.from ?? dayOf(Date.parse(to) - (DEFAULT_DAYS - 1) * DAY_MS);
    const page = pageOf(Object.keys(this.platform.config.externalServices).sort(), query);
    return { ...page, items: await Promise.all(page.items.map((name) => this.describe(name, from, to))) };
  }

  private async describe(name: string, from: string, to: string): Promise<ExternalService> {
    const { pipelines, tables, log } = this.platform;
    const users = [...pipelines.values()].filter(({ settings }) => settings.forward?.service === name);
    const routes = users.flatMap((pipeline) => forwardingRoute(pipeline) ?? []);
    const [totals, lags] = await Promise.all([
      new UsageStore(tables).between(name, from, to),
      Promise.all(routes.map(({ group, topics }) => log.lag(group, topics.input))).catch(() => null),
    ]);
    const errors = totals
      .flatMap(({ lastError }) => lastError ?? [])
      .sort((a, b) => Date.parse(b.at) - Date.parse(a.at));
    return {
      name,
      pipelines: users.map((pipeline) => pipeline.name).sort(),
      usage: sumUsage(totals.map(({ usage }) => usage)),
      days: byDay(totals),
      lag: lags?.flat().reduce((sum, lag) => sum + lag, 0) ?? null,
      lastError: errors.at(0)?.message ?? null,
      lastErrorAt: errors.at(0)?.at ?? null,
    };
  }
}

function byDay(totals: readonly TaskUsage[]): ExternalService['days'] {
  const days = new Map<string, ExternalService['days'][number]>();
  for (const { day, pipeline, usage } of totals) {
    days.set(`${day}/${pipeline}`, { day, pipeline, ...sumUsage([days.get(`${day}/${pipeline}`) ?? {}, usage]) });
  }
  return [...days.values()];
}
