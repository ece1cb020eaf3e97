import { parseConfig } from '@tideline/config';
import { EXTENSIONS } from '../../apps/cli/src/extensions';
import { CHART } from './generate/files';
import { FULL_VALUES, OPERATORS } from './harness/full-values';
import { type Manifest, named, ofKind, podOf, render } from './harness/manifests';
import { run } from './harness/run';

const configOf = (manifests: Manifest[]) =>
  parseConfig(JSON.parse(named(manifests, 'ConfigMap', 'acme-config').data!['tideline.yaml']), EXTENSIONS);
const ceilings = (manifests: Manifest[], kind: string) =>
  Object.fromEntries(
    ofKind(manifests, kind).map(({ metadata, spec }) => [metadata.name, spec.maxReplicas ?? spec.maxReplicaCount]),
  );

it.each([
  ['the defaults', CHART, {}],
  ['everything switched on', CHART, FULL_VALUES],
  ['the development chart', `${CHART}-dev`, {}],
])('helm lint passes %s', async (_, chart, values) => {
  const output = await run('helm', ['lint', '--strict', chart, '--values', '-'], { input: JSON.stringify(values) });
  expect(output).toContain('0 chart(s) failed');
});

it.each([
  [{ tenant: 'Acme' }, '/tenant'],
  [{ tenant: 'acme.eu' }, '/tenant'],
  [{ kafka: { broker: 'kafka:9092' } }, "'broker' not allowed"],
  [{ kafka: { brokers: 'kafka' } }, '/kafka/brokers'],
  [{ cassandra: { password: 'secret' } }, "'password' not allowed"],
  [{ pipelines: { doors: { time: 'at' } } }, '/pipelines/doors'],
  [{ pipelines: { cpu: { window: { size: 'five' } } } }, '/pipelines/cpu/window/size'],
  [{ pipelines: { cpu: { partitons: 8 } } }, "'partitons' not allowed"],
  [{ services: { aggregator: { replicas: 5 } } }, 'above the 4 partitions'],
  [{ services: { 'query-api': { replicas: 9 } } }, 'Raise maxReplicas'],
  [{ kafka: { tls: { caSecret: 'ca' } } }, 'kafka.tls.enabled=true'],
  [{ strimzi: { enabled: true }, kafka: { sasl: { existingSecret: 'mine' } } }, 'Leave kafka.sasl as it is'],
])('refuses %j', async (values, message) => {
  await expect(render('acme', values)).rejects.toThrow(message);
});

it('hands the services the configuration that the values mean', async () => {
  const values = {
    tenant: 'acme',
    rateLimit: { requestsPerSecond: 5_000_000 },
    pipelines: { ...FULL_VALUES.pipelines, cpu: { key: null, aggregates: { p50: null }, where: 'cpuUsage < 100.0' } },
  };
  expect(configOf(await render('acme', { ...FULL_VALUES, ...values }))).toEqual(parseConfig(values, EXTENSIONS));
});

it('restarts the pods when the configuration changes, and only then', async () => {
  const checksum = async (values: object) =>
    podOf(named(await render('acme', values), 'Deployment', 'acme-aggregator'))!.metadata.annotations![
      'checksum/config'
    ];
  const original = await checksum({});
  expect(await checksum({ autoscaling: { enabled: false } })).toBe(original);
  expect(await checksum({ pipelines: { cpu: { refresh: '1s' } } })).not.toBe(original);
});

it('scales stream services on lag where there is KEDA, and never beyond their partitions', async () => {
  const apis = { 'acme-ingestion-daas': 8, 'acme-query-api': 8 };
  const streams = { 'acme-aggregator': 12, 'acme-late-event-reconciler': 12, 'acme-taxi-analytics': 4 };
  const values = { ...FULL_VALUES, services: { aggregator: { maxReplicas: 50 } } };
  const withKeda = await render('acme', values, ...OPERATORS);
  expect(ceilings(withKeda, 'ScaledObject')).toEqual(streams);
  expect(ceilings(withKeda, 'HorizontalPodAutoscaler')).toEqual(apis);
  expect(JSON.stringify(ofKind(withKeda, 'ScaledObject'))).toContain('"bootstrapServers":"kafka.acme.svc:9092"');
  expect(named(withKeda, 'Deployment', 'acme-aggregator').spec.replicas).toBeUndefined();
  expect(ceilings(await render('acme', values), 'HorizontalPodAutoscaler')).toEqual({ ...apis, ...streams });
});

it('runs a batch job as an Indexed Job, or on its schedule', async () => {
  const manifests = await render('acme', FULL_VALUES);
  const job = ofKind(manifests, 'Job').find(({ metadata }) => metadata.name.startsWith('acme-once-'))!;
  expect(job.spec).toMatchObject({ completionMode: 'Indexed', completions: 4, parallelism: 4 });
  expect(podOf(job)!.spec.containers[0]).toMatchObject({
    args: ['generate', '--devices', '2000000'],
    env: expect.arrayContaining([{ name: 'TIDELINE_SHARD_COUNT', value: '4' }]),
  });
  expect(named(manifests, 'CronJob', 'acme-job-nightly').spec).toMatchObject({
    schedule: '0 3 * * *',
    jobTemplate: { spec: { completionMode: 'Indexed' } },
  });
});

it('gives pods their secrets only by reference', async () => {
  const env = (await render('acme', FULL_VALUES)).flatMap((manifest) => podOf(manifest)?.spec.containers[0].env ?? []);
  const secrets = env.filter(({ name }) => /_(KEYS|PASSWORD)$/.test(name));
  expect(new Set(secrets.map(({ name }) => name)).size).toBe(5);
  expect(secrets.filter(({ valueFrom }) => !valueFrom)).toEqual([]);
});

it("gives batch-runner alone an Alertmanager's port and its secrets, and makes the topic for silence", async () => {
  const env = [{ name: 'PAGER', valueFrom: { secretKeyRef: { name: 'pager', key: 'authorization' } } }];
  const manifests = await render('acme', {
    strimzi: { enabled: true },
    services: { 'batch-runner': { env } },
    alerts: { gone: { pipeline: 'cpu', watch: 'silence', after: '10m', webhook: 'pager' } },
    webhooks: {
      pager: { url: 'http://alertmanager:9093', format: 'alertmanager', headersEnv: { Authorization: 'PAGER' } },
      other: { url: 'https://ops.example' },
    },
  });
  expect(named(manifests, 'NetworkPolicy', 'acme-batch-runner').spec).toMatchObject({
    podSelector: { matchLabels: { 'app.kubernetes.io/component': 'batch-runner' } },
    egress: [{ ports: [{ port: 9093 }] }],
  });
  const having = (text: string) => manifests.filter((manifest) => JSON.stringify(manifest).includes(text));
  expect(having('secretKeyRef":{"key":"authorization"').map(({ metadata }) => metadata.name)).toEqual([
    'acme-batch-runner',
  ]);
  expect(
    having('"acme.cpu.activity"')
      .map(({ kind }) => kind)
      .sort(),
  ).toEqual(['KafkaTopic', 'KafkaUser', 'KafkaUser']);
});
