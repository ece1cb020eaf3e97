export { CASSANDRA_SUPERUSER, type CassandraCluster, type CassandraOptions, startCassandra } from './cassandra';
export type { Cluster, Credentials } from './cluster';
export { cacheDirectory, findJava, resolveJars } from './java';
export { type KafkaCluster, kafkaJars, type KafkaOptions, runKafkaTool, setProducerQuota, startKafka } from './kafka';
export { localCassandra, localKafka, type LocalServer } from './local-servers';
export { reservePorts } from './ports';
export type { ServerNode } from './server-node';
