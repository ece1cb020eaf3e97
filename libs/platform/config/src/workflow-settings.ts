import { z } from 'zod';
import { duration, positiveDuration } from './quantities';

export const REPORT_FORMATS = ['json', 'csv', 'html'] as const;
export const MAX_REPORT_KEYS = 1000;

export type ReportFormat = (typeof REPORT_FORMATS)[number];

const name = z
  .string()
  .regex(/^[A-Za-z][A-Za-z0-9_-]{0,47}$/, 'use up to 48 letters, digits, hyphens and _, and start with a letter');

const httpUrl = z
  .string()
  .max(2000)
  .regex(/^https?:\/\/[^/@\s?#]+([/?]\S*)?$/, 'expected an http:// or https:// URL, with no user name or password')
  .refine((url) => URL.canParse(url), 'this is not a URL');

const variable = z.string().regex(/^[A-Z_][A-Z0-9_]{0,127}$/, 'expected the name of an environment variable');

const report = z.strictObject({
  kind: z.string(),
  pipeline: z.string().optional().describe("By default the one that its kind belongs to, or an alert's own pipeline."),
  title: z.string().min(1).max(200).optional().describe('Its heading.'),
  key: z.string().max(1024).optional().describe("For `windows`: the series. By default an alert's own, else all."),
  n: z.int().min(1).max(MAX_REPORT_KEYS).optional().describe('For `top`: how many keys; by default 10.'),
  last: positiveDuration.optional().describe("How far back it looks from its time or its alert's; by default all."),
  format: z.enum(REPORT_FORMATS).default('html').describe('The format in which it is stored.'),
  schedule: z.string().min(1).max(200).optional().describe("A cron expression, in the pipeline's time zone."),
  webhook: z.string().optional().describe('The webhook that is told of each scheduled run.'),
});

const alertMembers = z.strictObject({
  pipeline: z.string().describe('The pipeline to watch.'),
  watch: z
    .enum(['results', 'rejections', 'silence'])
    .default('results')
    .describe("What it watches: each window's figures, the rejection rate, or keys that stop sending."),
  when: z
    .string()
    .min(1)
    .max(2000)
    .optional()
    .describe(
      'A CEL condition on `key`, `count` and the aggregates, or on `rejectionRate`, `rejected` and `received`. ' +
        'Only `silence` can do without it; there it is a condition on `key` that chooses the keys to watch.',
    ),
  after: positiveDuration.optional().describe('For `silence`: how long a key may have no event, in event time.'),
  for: z.int().min(1).max(10_000).default(1).describe('In how many windows in a row it must hold.'),
  coolDown: duration.prefault(0).describe('The least time between the windows of two alerts for one key.'),
  includePartial: z.boolean().optional().describe('For `results`: also judge windows that are still open.'),
  window: positiveDuration
    .refine((ms) => ms >= 1000, 'must be at least 1s')
    .optional()
    .describe('For `rejections`: the time over which the rate is taken; by default 1m.'),
  resolve: z.boolean().optional().describe('Also publish a record, and call the webhook, when an alert ends.'),
  report: z.string().optional().describe('The report to run and store when it fires.'),
  webhook: z.string().optional().describe('The webhook to call when it fires.'),
});

const alert = alertMembers.superRefine((settings, context) => {
  const needed = settings.watch === 'silence' ? 'after' : 'when';
  if (settings[needed] !== undefined) return;
  context.addIssue({ code: 'custom', path: [needed], message: `a rule that watches ${settings.watch} needs it` });
});

const headerName = z
  .string()
  .regex(/^[A-Za-z][A-Za-z0-9_-]{0,63}$/, 'use up to 64 letters, digits, hyphens and _, and start with a letter')
  .refine(
    (header) => !/^(host|connection|content-length|transfer-encoding|webhook-(id|timestamp|signature))$/i.test(header),
    'Tideline sets this header itself',
  );

const webhook = z.strictObject({
  url: httpUrl.describe('Where to post.'),
  format: z
    .enum(['tideline', 'alertmanager'])
    .optional()
    .describe(
      "By default Tideline's own notice. With `alertmanager`, `url` is the address of Prometheus's Alertmanager.",
    ),
  headersEnv: z
    .record(headerName, variable)
    .optional()
    .describe('Further headers, each with the environment variable that holds its value.'),
  sign: z.boolean().optional().describe('Whether calls are signed. By default they are, except for `alertmanager`.'),
  secretEnv: variable.default('TIDELINE_WEBHOOK_SECRET').describe('The environment variable with its signing secret.'),
  timeout: positiveDuration.prefault('10s').describe('The longest that one call may take.'),
});

const externalService = z.strictObject({
  url: httpUrl.describe('Where to post batches.'),
  tokenEnv: variable.optional().describe('The environment variable with its bearer token.'),
  batchSize: z.int().min(1).max(10_000).default(100).describe('The most items in one call.'),
  concurrency: z.int().min(1).max(16).default(2).describe('Calls at once for each partition; 1 keeps the order.'),
  timeout: positiveDuration.prefault('30s').describe('The longest that one call may take.'),
  giveUpAfter: duration.prefault('1h').describe('The age at which a batch that keeps failing is published as failed.'),
});

/** The `forward` setting of a pipeline. */
export const forwardSettings = z
  .strictObject({
    service: z.string().describe('One of `externalServices`.'),
    input: z.enum(['events', 'results']).default('results').describe('What the service is sent.'),
    includePartial: z.boolean().optional().describe('For `results`: also send windows that are still open.'),
  })
  .optional()
  .describe('Sends its events or results to a REST service, and publishes the answers on `TENANT.PIPELINE.answers`.');

/** Returns the names of the extensions' kinds of report, and then of those that suit any pipeline. */
export function reportKindNames(extensions: readonly { reports?: readonly { name: string }[] }[]): string[] {
  return [...extensions.flatMap(({ reports = [] }) => reports.map((kind) => kind.name)), 'windows', 'top'];
}

export function reportsSetting(kinds: readonly string[]): z.ZodType<Record<string, ReportSettings>> {
  const kind = z.enum(kinds).describe('What it reports on. Each kind is also a built-in report of the same name.');
  return z.record(name, report.extend({ kind })).default({}).describe('Reports by name.');
}

/** Top-level settings, spread into the configuration's schema. */
export const workflowSettings = {
  reports: reportsSetting(reportKindNames([])),
  alerts: z.record(name, alert).default({}).describe('Alert rules by name.'),
  webhooks: z.record(name, webhook).default({}).describe('Webhooks by name, for alerts and scheduled reports.'),
  reportStore: z
    .string()
    .min(1)
    .optional()
    .describe('A folder or `s3://BUCKET/PREFIX` for stored reports. The query API serves a copy for 30 days anyway.'),
  publicUrl: httpUrl.optional().describe('Where the tenant reaches the query API, for the links in notifications.'),
  externalServices: z
    .record(name, externalService)
    .default({})
    .describe('The REST services that the operator has subscribed the tenant to.'),
};

export type ReportSettings = z.output<typeof report>;
export type AlertSettings = z.output<typeof alert>;
export type WebhookSettings = z.output<typeof webhook>;
export type ExternalServiceSettings = z.output<typeof externalService>;
