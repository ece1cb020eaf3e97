import { z } from 'zod';
import { AGGREGATING_SERVICES } from '../../../apps/cli/src/extensions';

// The chart's own sections. values.yaml has their defaults and explains them; this says what is refused.

const section = <Shape extends z.ZodRawShape>(shape: Shape): z.ZodType => z.strictObject(shape).partial();
const kubernetesObject = z.looseObject({});
const kubernetesObjects = z.array(kubernetesObject);
const texts = z.record(z.string(), z.string());
const optionalName = z.string().regex(/^([a-z0-9]([a-z0-9.-]*[a-z0-9])?)?$/);
const whenAvailable = z.union([z.boolean(), z.literal('auto')]);
const positive = z.int().min(1);
const env = z.array(
  z.strictObject({ name: z.string(), value: z.string().optional(), valueFrom: kubernetesObject.optional() }),
);
const resources = section({ requests: kubernetesObject, limits: kubernetesObject, claims: kubernetesObjects });

const ADDRESS = String.raw`([A-Za-z0-9_.-]+|\[[0-9A-Fa-f:.]+\]):[0-9]{1,5}`;
const addresses = z
  .string()
  .regex(new RegExp(`^${ADDRESS}(, ?${ADDRESS})*$`))
  .describe('host:port,...');
const tls = { enabled: z.boolean(), caSecret: optionalName, clientSecret: optionalName };

const service = { enabled: z.boolean(), replicas: z.int().min(0), resources, env };
const scalingService = section({ ...service, maxReplicas: positive });
const singleService = section({ ...service, replicas: z.int().min(0).max(1) });

const job = z.strictObject({
  args: z
    .array(z.union([z.string(), z.number()]))
    .min(1)
    .describe('The arguments of `tideline`.'),
  shards: positive.max(10_000).optional(),
  parallelism: positive.optional().describe('How many shards run at once; by default all.'),
  schedule: z.string().min(1).optional(),
  timeZone: z.string().optional(),
  resources: resources.optional(),
  env: env.optional(),
});

export const chartValues = {
  kafka: section({
    brokers: addresses,
    replicationFactor: positive,
    compression: z.enum(['none', 'gzip', 'snappy', 'lz4', 'zstd']),
    clientId: z.string(),
    tls: section(tls),
    sasl: section({
      mechanism: z.enum(['scram-sha-512', 'scram-sha-256', 'plain', 'oauthbearer', 'aws-msk-iam']),
      existingSecret: optionalName,
      tokenUrl: z.string(),
      scope: z.string(),
      extensions: z.string(),
      region: z.string(),
    }),
  }),
  cassandra: section({
    contactPoints: addresses,
    localDataCenter: z.string(),
    consistency: z.enum(['ONE', 'TWO', 'THREE', 'QUORUM', 'ALL', 'LOCAL_QUORUM', 'EACH_QUORUM', 'LOCAL_ONE']),
    replication: z.union([positive, z.string().regex(/^([0-9]+|[\w.-]+:[0-9]+(,[\w.-]+:[0-9]+)*)$/)]),
    existingSecret: optionalName,
    tls: section({ ...tls, serverName: z.string() }),
  }),
  image: section({
    repository: z.string().min(1),
    tag: z.union([z.string(), z.int()]),
    pullPolicy: z.enum(['Always', 'IfNotPresent', 'Never']),
    pullSecrets: z.array(z.strictObject({ name: z.string() })),
  }),
  auth: section({ existingSecret: optionalName }),
  services: section({
    'ingestion-daas': scalingService,
    'query-api': scalingService,
    ...Object.fromEntries(AGGREGATING_SERVICES.map((name) => [name, scalingService])),
    'late-event-reconciler': scalingService,
    'batch-runner': singleService,
    'event-generator': singleService,
  }),
  pods: section({
    logLevel: z.enum(['trace', 'debug', 'info', 'warn', 'error', 'fatal', 'silent']),
    env,
    envFrom: kubernetesObjects,
    annotations: texts,
    labels: texts,
    nodeSelector: texts,
    tolerations: kubernetesObjects,
    affinity: kubernetesObject,
    volumes: kubernetesObjects,
    volumeMounts: kubernetesObjects,
    serviceAccountAnnotations: texts,
  }),
  autoscaling: section({
    enabled: z.boolean(),
    targetCpuPercent: positive,
    keda: section({ enabled: whenAvailable, lagThreshold: positive }),
  }),
  // With a release's 32 characters, a name of 15 keeps a CronJob's under Kubernetes' 52.
  jobs: z.record(z.string().regex(/^[a-z]([a-z0-9-]{0,13}[a-z0-9])?$/), job),
  networkPolicy: section({
    enabled: z.boolean(),
    apiFrom: kubernetesObjects,
    metricsFrom: kubernetesObjects,
    extraEgress: kubernetesObjects,
  }),
  strimzi: section({
    enabled: z.boolean(),
    cluster: optionalName.min(1),
    namespace: optionalName,
    extraAcls: kubernetesObjects,
    quotas: section({ producerByteRate: positive, consumerByteRate: positive, requestPercentage: positive }),
  }),
  monitoring: section({
    podMonitor: whenAvailable,
    alerts: whenAvailable,
    labels: texts,
    dashboard: z.boolean(),
    pendingCompactionsMetric: z.string().regex(/^[A-Za-z_:][A-Za-z0-9_:]*$/),
    traces: section({ endpoint: z.string().regex(/^(https?:\/\/.+)?$/), sampledShare: z.number().min(0).max(1) }),
  }),
};
