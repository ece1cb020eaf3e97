import { createServer } from 'node:http';
import { json } from 'node:stream/consumers';
import { dropTenant, eventually, serveOnLoopback, serverEnv, temporaryFolders, uniqueTenant } from '@tideline/testing';
import { type Admin, ConfigResourceTypes, Kafka, logLevel } from 'kafkajs';
import { OPERATORS } from './harness/full-values';
import { LocalRelease } from './harness/local-release';
import { type Manifest, ofKind, render } from './harness/manifests';
import { alertRules, dashboardQueries, missingFrom } from './harness/monitoring';
import { busyTenant } from './harness/busy-tenant';

interface Span {
  service: string;
  name: string;
  traceId: string;
}
interface TraceExport {
  resourceSpans: {
    resource: { attributes: { key: string; value: { stringValue: string } }[] };
    scopeSpans: { spans: Span[] }[];
  }[];
}

const folder = temporaryFolders();
const tenant = uniqueTenant();
const spans: Span[] = [];
let collector: Awaited<ReturnType<typeof serveOnLoopback>>;
let release: LocalRelease;
let withOperators: Manifest[];
let admin: Admin;

const collectSpans = createServer(async (request, response) => {
  if (request.url !== '/v1/traces') return void response.writeHead(404).end();
  for (const { resource, scopeSpans } of ((await json(request)) as TraceExport).resourceSpans) {
    const service = resource.attributes.find(({ key }) => key === 'service.name')!.value.stringValue;
    spans.push(...scopeSpans.flatMap((scope) => scope.spans.map((span) => ({ ...span, service }))));
  }
  response.end('{}');
});

beforeAll(async () => {
  collector = await serveOnLoopback(collectSpans);
  const values = {
    ...busyTenant(collector.url),
    kafka: { brokers: serverEnv.KAFKA_BROKERS, replicationFactor: 1 },
    cassandra: { contactPoints: serverEnv.CASSANDRA_CONTACT_POINTS },
    services: { 'event-generator': { enabled: true } },
    monitoring: { traces: { endpoint: collector.url, sampledShare: 0 } },
    pods: { env: [{ name: 'OTEL_EXPORTER_OTLP_PROTOCOL', value: 'http/json' }] },
    jobs: { load: { args: ['publish', '--count', 40, '--part-records', 10, '--to', folder()], shards: 2 } },
  };
  release = new LocalRelease(tenant, await render(tenant, values), folder());
  withOperators = await render(tenant, { ...values, strimzi: { enabled: true } }, ...OPERATORS);
  admin = new Kafka({ brokers: [serverEnv.KAFKA_BROKERS], logLevel: logLevel.NOTHING }).admin();
  await release.install();
});

afterAll(async () => {
  await release.stop();
  await Promise.all([admin.disconnect(), collector.stop(), dropTenant(tenant)]);
});

it("passes the chart's own test", async () => {
  expect(await release.test()).toMatchObject({ code: 0, stdout: expect.stringContaining('"count":3') });
});

it('has exactly the topics, partitions and topic settings that the chart tells Strimzi', async () => {
  type TopicSpec = { topicName: string; partitions?: number; config: Record<string, string> };
  const declared = ofKind<TopicSpec>(withOperators, 'KafkaTopic').map(({ spec }) => spec);
  const names = (await admin.listTopics()).filter((name) => name.startsWith(`${tenant}.`));
  expect(names.toSorted()).toEqual(declared.map(({ topicName }) => topicName).toSorted());

  const { topics } = await admin.fetchTopicMetadata({ topics: names });
  for (const { topicName, partitions, config } of declared) {
    const resources = [{ type: ConfigResourceTypes.TOPIC, name: topicName }];
    const [{ configEntries }] = (await admin.describeConfigs({ includeSynonyms: false, resources })).resources;
    const SET_ON_THE_TOPIC = 1;
    const own = configEntries.filter(({ configSource }) => configSource === SET_ON_THE_TOPIC);
    expect({
      topicName,
      partitions: partitions && topics.find(({ name }) => name === topicName)!.partitions.length,
      config: Object.fromEntries(own.map(({ configName, configValue }) => [configName, configValue])),
    }).toEqual({ topicName, partitions, config });
  }
});

it('reads the topics, in the groups, whose lag KEDA is told to watch', async () => {
  type Scaler = {
    scaleTargetRef: { name: string };
    triggers: { metadata: { consumerGroup: string; topic: string } }[];
  };
  const scalers = ofKind<Scaler>(withOperators, 'ScaledObject').map(({ spec }) => spec);
  expect(scalers).toHaveLength(3);
  for (const { scaleTargetRef, triggers } of scalers) {
    const service = scaleTargetRef.name.slice(tenant.length + 1);
    await eventually(async () => {
      const scraped = await (await fetch(`${release.url(service, 'ops')}/metrics`)).text();
      for (const { metadata } of triggers) {
        expect(scraped).toContain(`tideline_consumer_lag{group="${metadata.consumerGroup}",topic="${metadata.topic}"`);
      }
    });
  }
});

it('exports every metric, and label, that the alerts and the dashboard use', async () => {
  const queries = [...alertRules().map(({ expr }) => expr), ...dashboardQueries()];
  const services = ['ingestion-daas', 'aggregator', 'query-api'];
  await eventually(async () => {
    const scrapes = services.map(async (service) => (await fetch(`${release.url(service, 'ops')}/metrics`)).text());
    const scraped = (await Promise.all(scrapes)).join('\n');
    expect(queries.flatMap((query) => missingFrom(scraped, query))).toEqual([]);
    expect(missingFrom(scraped, 'sum by (nope) (tideline_consumer_lag + tideline_nope)')).toHaveLength(2);
  });
});

it('traces a sampled batch from HTTP to the store, and nothing else', async () => {
  const traceId = 'a1'.repeat(16);
  const response = await fetch(`${release.url('ingestion-daas', 'http')}/v1/pipelines/doors/events`, {
    method: 'POST',
    headers: { authorization: `Bearer ${release.key('write')}`, traceparent: `00-${traceId}-${'b2'.repeat(8)}-01` },
    body: JSON.stringify({ door: 'front', at: Date.now() }),
  });
  expect(response.status).toBe(202);
  await eventually(() =>
    expect(spans.map(({ service, name }) => `${service}: ${name}`)).toEqual(
      expect.arrayContaining([
        'ingestion-daas: POST /v1/pipelines/:name/events',
        `aggregator: process ${tenant}.doors`,
        `ingestion-daas: process ${tenant}.doors.results`,
      ]),
    ),
  );
  expect(spans.filter((span) => span.traceId !== traceId)).toEqual([]);
});

it('gives each pod of an Indexed Job its own shard', async () => {
  const job = ofKind(release.manifests, 'Job').find(({ metadata }) => metadata.name.startsWith(`${tenant}-load-`))!;
  for (const index of ['0', '1']) {
    const { code, stdout } = await release.runToEnd(job, { JOB_COMPLETION_INDEX: index });
    expect([code, stdout]).toEqual([0, expect.stringContaining('"records":20')]);
  }
});

it('stops every service cleanly on SIGTERM, having logged only JSON and no key', async () => {
  const outcomes = await release.stop('SIGTERM');
  expect(outcomes.map(({ code }) => code)).toEqual(Array(7).fill(0));
  for (const { stdout, stderr } of outcomes) {
    const messages = `${stdout}${stderr}`
      .trim()
      .split('\n')
      .map((line) => JSON.parse(line).msg);
    expect(messages).toContain('stopped');
    for (const scope of ['read', 'write', 'admin'] as const) expect(stderr).not.toContain(release.key(scope));
  }
});
