# The values are a Tideline configuration file (tenant, pipelines, tables, rateLimit, ...) plus the sections below.
# values.schema.json describes every setting. No secret is a value: each is read from a Secret.

# tenant: acme # Starts the name of every topic, group and keyspace. By default the release's name.

# `cpu` and `taxi` are built in; settings under their names override theirs.
pipelines: {}

kafka:
  brokers: kafka:9092 # host:port,...
  # replicationFactor: 3
  compression: none # Of what Tideline writes: none, gzip, snappy, lz4 or zstd.
  clientId: '' # For quotas and the brokers' logs. By default `tideline.TENANT.SERVICE`.
  tls:
    enabled: false
    caSecret: '' # A Secret with `ca.crt`. By default the system's authorities.
    clientSecret: '' # A Secret with `tls.crt` and `tls.key`, for mutual TLS.
  sasl:
    mechanism: scram-sha-512 # Or scram-sha-256, plain, oauthbearer, aws-msk-iam.
    existingSecret: '' # A Secret with `username` and `password`. Not needed with `strimzi.enabled`.
    # For `oauthbearer`, whose client id and secret are that Secret's `username` and `password`.
    tokenUrl: '' # The token endpoint, which is asked with the client-credentials grant.
    scope: ''
    extensions: '' # SASL extensions, as `name=value,...`.
    # For `aws-msk-iam`, which needs `tls.enabled`, and uses the pod's AWS identity and no Secret.
    region: ''

cassandra:
  contactPoints: cassandra:9042 # host:port,...
  localDataCenter: '' # Needed only if there are several.
  consistency: LOCAL_QUORUM
  # replication: 'dc1:3,dc2:3'
  existingSecret: '' # A Secret with `username` and `password`.
  tls:
    enabled: false
    caSecret: ''
    clientSecret: ''
    serverName: '' # The name in the nodes' certificates, if they do not hold their addresses.

image:
  repository: tideline
  tag: '' # By default the chart's appVersion.
  pullPolicy: IfNotPresent
  pullSecrets: []

auth:
  # A Secret with `read`, `write` and `admin`, each a list of keys with commas between. By default the chart makes one.
  existingSecret: ''

# `replicas` is the least that autoscaling keeps. Each may also have `env`, and `enabled: false`.
services:
  ingestion-daas:
    replicas: 1
    maxReplicas: 8
    resources: { requests: { cpu: 250m, memory: 256Mi }, limits: { memory: 1Gi } }
  query-api:
    replicas: 1
    maxReplicas: 8
    resources: { requests: { cpu: 100m, memory: 256Mi }, limits: { memory: 1Gi } }
  # The three stream services never get more replicas than their pipelines have partitions.
  aggregator:
    replicas: 1
    resources: { requests: { cpu: 250m, memory: 512Mi }, limits: { memory: 2Gi } }
  taxi-analytics:
    replicas: 1
    resources: { requests: { cpu: 100m, memory: 256Mi }, limits: { memory: 2Gi } }
  late-event-reconciler:
    replicas: 1
    resources: { requests: { cpu: 100m, memory: 256Mi }, limits: { memory: 2Gi } }
  batch-runner:
    replicas: 1
    resources: { requests: { cpu: 50m, memory: 192Mi }, limits: { memory: 1Gi } }
  event-generator: # Demo traffic.
    enabled: false
    replicas: 1
    resources: { requests: { cpu: 50m, memory: 128Mi }, limits: { memory: 512Mi } }

# For every pod.
pods:
  logLevel: info
  env: []
  envFrom: []
  annotations: {}
  labels: {}
  nodeSelector: {}
  tolerations: []
  affinity: {}
  volumes: []
  volumeMounts: []
  serviceAccountAnnotations: {}

autoscaling:
  enabled: true
  targetCpuPercent: 150 # Of the CPU request, for an HPA.
  keda:
    enabled: auto # true, false, or auto: if the cluster has KEDA.
    lagThreshold: 200000 # Waiting records for each replica. Keep it well above what one commit interval handles.

# Batch jobs by name: a CronJob if there is a `schedule`, otherwise a Job. Each shard is one pod of an Indexed Job.
#   copy:
#     args: [repartition, ...]
#     shards: 8
#     schedule: '0 3 * * *'
jobs: {}

networkPolicy:
  enabled: true
  # Who may call the APIs, besides the release's own pods and pods of its namespace labelled `tideline-client: TENANT`.
  apiFrom: []
  metricsFrom:
    - namespaceSelector: {}
      podSelector: { matchLabels: { app.kubernetes.io/name: prometheus } }
  # Egress rules beyond DNS and the ports of Kafka, Cassandra, the trace collector and Alertmanager: for other
  # webhooks or S3, say.
  # With `oauthbearer` or `aws-msk-iam`, every pod must also reach the token endpoint or AWS STS.
  extraEgress: []

# KafkaTopic and KafkaUser resources. The Kafka resource needs a listener with SCRAM-SHA-512, and simple authorization.
strimzi:
  enabled: false
  cluster: kafka
  namespace: '' # Where the Kafka resource is. By default the release's namespace.
  extraAcls: [] # Further rules for the services' user, such as for a topic that a `publish` job writes to.
  quotas: # For each broker.
    producerByteRate: 52428800
    consumerByteRate: 104857600
    requestPercentage: 200

monitoring:
  podMonitor: auto # true, false, or auto: if the cluster has the Prometheus Operator.
  alerts: auto
  labels: {} # Whatever your Prometheus selects PodMonitors and rules by.
  dashboard: true # A ConfigMap labelled `grafana_dashboard`, for Grafana's sidecar.
  # Cassandra is not Tideline's to export. This is the name that K8ssandra gives the metric.
  pendingCompactionsMetric: org_apache_cassandra_metrics_compaction_pending_tasks
  traces:
    endpoint: '' # An OTLP/HTTP collector, such as http://collector.monitoring:4318.
    sampledShare: 0.01
