/** Values that switch on every resource the chart can make. */
export const FULL_VALUES = {
  pipelines: {
    cpu: { partitions: 6 },
    Door_Events: {
      fields: { door: 'string', at: 'time' },
      key: 'door',
      time: 'at',
      window: { size: '1m' },
      partitions: 12,
      topics: { events: 'iot.doors' },
    },
  },
  kafka: { replicationFactor: 3, tls: { enabled: true, caSecret: 'kafka-ca' } },
  cassandra: { existingSecret: 'cassandra', tls: { enabled: true, caSecret: 'ca', clientSecret: 'client' } },
  services: { 'event-generator': { enabled: true } },
  pods: {
    labels: { team: 'data' },
    nodeSelector: { pool: 'streams' },
    env: [{ name: 'AWS_REGION', value: 'eu-north-1' }],
  },
  strimzi: { enabled: true, namespace: 'kafka' },
  monitoring: { labels: { release: 'prometheus' }, traces: { endpoint: 'http://collector:4318' } },
  jobs: {
    once: { args: ['generate', '--devices', 2_000_000], shards: 4 },
    nightly: { args: ['migrate'], schedule: '0 3 * * *' },
  },
};

/** Makes `helm template` believe that the operators are installed. */
export const OPERATORS = ['--api-versions', 'keda.sh/v1alpha1,monitoring.coreos.com/v1'];
