import type { Log, TopicSpec } from '@tideline/messaging';
import type { Platform, Service } from '@tideline/service';
import { code, page, table } from './markdown';

/** Gives `taxi`, which also stores rows, every feature that adds a topic. Nothing is ever sent to the URL. */
export const EVERY_TOPIC_CONFIG = {
  tenant: 'acme',
  pipelines: { taxi: { forward: { service: 'model' } } },
  alerts: { busy: { pipeline: 'taxi', when: 'count > 1' }, idle: { pipeline: 'taxi', watch: 'silence', after: '1h' } },
  externalServices: { model: { url: 'http://127.0.0.1/' } },
};

const PUBLIC: Record<string, string> = {
  'TENANT.PIPELINE': "Events, one JSON object a record. Any key will do; the series' own key saves a hop.",
  'TENANT.PIPELINE.results': "Results, keyed by the series' key. A window's highest `revision` is the truth.",
  'TENANT.PIPELINE.answers': "An external service's answers, for a pipeline with `forward`.",
  'TENANT.errors': 'Rejected records, each with its reason and original text.',
  'TENANT.alerts': 'Alerts, their resolutions, and finished reports.',
};

const INTERNAL: Record<string, string> = {
  'TENANT.PIPELINE.too-late': 'Too-late events and closed panes, in order, for the reconciler.',
  'TENANT.PIPELINE.routed':
    'Events on their way to the partition that owns their key, and reports of how far each has come.',
  'TENANT.PIPELINE.state': 'The open panes and counters of the aggregating tasks.',
  'TENANT.PIPELINE.reconciler-state': "The reconciler's position and counters.",
  'TENANT.PIPELINE.status': "Each task's counters and watermark, on their way to the store.",
  'TENANT.PIPELINE.rows': 'Table rows, for a pipeline that stores its events, as `taxi` does.',
  'TENANT.PIPELINE.activity': 'When each key had events, and the watermarks, for a pipeline with a rule on silence.',
  'TENANT.PIPELINE.rules-state': 'What the alert rules remember of each key, for a pipeline that has rules.',
  'TENANT.PIPELINE.forward-results-state':
    'Batches that wait for an external service. For events, `forward-events-state`.',
  'TENANT.alerts.state': 'Workflows that are under way, for a tenant with alert rules or scheduled reports.',
};

const INTRODUCTION = `\`tideline migrate\` creates these topics, and leaves alone any that exist. A pipeline's \`topics\`
[setting](configuration.md#pipelines) gives its events, results and too-late topics other names. Subscribe with
\`isolation.level=read_committed\`: [Guarantees](../guarantees.md) says why.

A result has the members of an item of [\`windows\`](http-api.md#get-v1pipelinesnamewindows), and a rejection those of an
item of [\`errors\`](http-api.md#get-v1pipelinesnameerrors).`;

/** Lists what the migrations really create, and fails when that and the descriptions above differ. */
export async function topicsPage(services: readonly Service[], platform: Platform): Promise<string> {
  const created = new Map<string, TopicSpec>();
  const ensureTopics: Log['ensureTopics'] = (topics) => {
    for (const topic of topics) {
      created.set(topic.name.replace(/^acme/, 'TENANT').replace(/\.(cpu|taxi)\b/, '.PIPELINE'), topic);
    }
    return platform.log.ensureTopics(topics);
  };
  const log: Log = Object.assign(Object.create(platform.log), { ensureTopics });
  for (const service of services) await service.migrate?.({ ...platform, log });

  const undescribed = [...created.keys()].filter((name) => !(name in PUBLIC || name in INTERNAL));
  if (undescribed.length > 0)
    throw new Error(`tools/docs/references/topics.ts must describe ${undescribed.join(', ')}`);
  const rows = (descriptions: Record<string, string>): string =>
    table(
      ['Topic', 'Carries', 'Default partitions', 'Clean-up'],
      Object.entries(descriptions).map(([name, description]) => {
        const topic = created.get(name);
        if (topic === undefined)
          throw new Error(`tools/docs/references/topics.ts describes ${name}, which is not made`);
        return [code(name), description, String(topic.partitions), topic.kind === 'compacted' ? 'compact' : 'delete'];
      }),
    );
  return page('Topics', [
    INTRODUCTION,
    '## For tenants',
    rows(PUBLIC),
    '## Internal',
    'Only Tideline should read or write these. Their formats can change between versions.',
    rows(INTERNAL),
  ]);
}
