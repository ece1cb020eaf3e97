import { Inject, Injectable } from '@nestjs/common';
import { mapConcurrently, plural } from '@tideline/commons';
import { pipelineSetting, sharingThread } from '@tideline/reports';
import { type List, PLATFORM, type Platform } from '@tideline/service';
import { alertSchema, MAX_LISTED_ALERTS, Rule, RuleStatusStore } from '@tideline/workflows';
import { z } from 'zod';
import { pageOf, type WholeListQuery } from '../../pages';

const READS_AT_ONCE = 4;

export const listedRuleSchema = z.object({
  name: z.string(),
  pipeline: z.string(),
  watch: z.enum(['results', 'rejections', 'silence']),
  condition: z.string(),
  resolve: z.boolean().describe('Whether the end of an alert is published.'),
  webhook: z.string().nullable(),
  report: z.string().nullable(),
  firingCount: z.int().describe('How many of its alerts are firing.'),
  firing: z.array(alertSchema).describe(`Up to ${MAX_LISTED_ALERTS} of them, newest first.`),
  warnings: z.array(z.string()).describe('Says so if it can never fire, or has run out of memory.'),
});
export type ListedRule = z.output<typeof listedRuleSchema>;

@Injectable()
export class RulesService {
  constructor(@Inject(PLATFORM) private readonly platform: Platform) {}

  async list(query: WholeListQuery): Promise<List<ListedRule>> {
    const page = pageOf(Object.keys(this.platform.config.alerts).sort(), query);
    return { ...page, items: await mapConcurrently(page.items, READS_AT_ONCE, (name) => this.describe(name)) };
  }

  private async describe(name: string): Promise<ListedRule> {
    const { config, tables } = this.platform;
    const settings = config.alerts[name];
    const { pipeline, watch, webhook = null, report = null } = settings;
    const rule = new Rule(name, settings, pipelineSetting(this.platform, pipeline), config.webhooks);
    const { overflows, ...status } = await new RuleStatusStore(sharingThread(tables)).get(rule);
    const overflow = `it ran out of memory ${plural(overflows, 'time')}, and may have repeated or missed alerts`;
    const warnings = overflows > 0 ? [...rule.warnings, overflow] : rule.warnings;
    const { condition, resolves: resolve } = rule;
    return { name, pipeline, watch, condition, resolve, webhook, report, ...status, warnings };
  }
}
