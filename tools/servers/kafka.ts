import { randomBytes } from 'node:crypto';
import { mkdir, writeFile } from 'node:fs/promises';
import { delimiter, join } from 'node:path';
import { type Cluster, type ClusterOptions, type Credentials, emptyDirectory, startCluster } from './cluster';
import { findJava, resolveJars, run } from './java';
import { reservePorts } from './ports';
import { ServerNode } from './server-node';

export const KAFKA_VERSION = '4.4.0';
const CONFIG_COMMAND = 'org.apache.kafka.tools.ConfigCommand';
const HOST = '127.0.0.1';

type Properties = Record<string, string | number | boolean>;

export interface KafkaOptions extends ClusterOptions {
  brokers?: 1 | 3;
  /** A port for each broker. By default free ports are chosen. */
  ports?: number[];
  /** Where clients are told to connect, one for each broker: the ports of proxies. Brokers bypass them. */
  advertisedPorts?: number[];
  properties?: Properties;
  /** A folder with further classes for the brokers, such as a policy. */
  classes?: string;
  /** Switches on SCRAM-SHA-512 and ACLs. `admin` may do everything; `users` nothing, until given ACLs. */
  security?: { admin: Credentials; users?: Credentials[] };
}

export interface KafkaCluster extends Cluster {
  /** The advertised addresses: a value for KAFKA_BROKERS. */
  brokers: string;
  /** A listener without passwords or proxies, on which every client is a super user. */
  internalBrokers: string;
}

export const kafkaJars = (): Promise<string> =>
  resolveJars(`kafka-${KAFKA_VERSION}`, [
    `org.apache.kafka:kafka_2.13:${KAFKA_VERSION}`,
    `org.apache.kafka:kafka-tools:${KAFKA_VERSION}`,
    'org.apache.logging.log4j:log4j-slf4j-impl:2.25.5',
  ]);

/** Runs one of Kafka's own tools, such as `org.apache.kafka.tools.AclCommand`, and returns what it printed. */
export async function runKafkaTool(
  className: string,
  toolArguments: string[],
  cwd?: string,
  classPath?: string,
): Promise<string> {
  const java = [
    '-Xmx256m',
    '-XX:TieredStopAtLevel=1',
    '-XX:+UseSerialGC',
    '-cp',
    classPath ?? join(await kafkaJars(), '*'),
  ];
  const limits = { timeout: 180_000, maxBuffer: 256 * 2 ** 20 };
  return (await run(findJava(), [...java, className, ...toolArguments], { cwd, ...limits })).stdout;
}

/** Limits the bytes a second that a client id may write to each broker. Null lifts the limit. */
export async function setProducerQuota(brokers: string, clientId: string, bytes: number | null): Promise<void> {
  const change = bytes === null ? '--delete-config=producer_byte_rate' : `--add-config=producer_byte_rate=${bytes}`;
  const entity = ['--entity-type=clients', `--entity-name=${clientId}`];
  await runKafkaTool(CONFIG_COMMAND, [`--bootstrap-server=${brokers}`, '--alter', change, ...entity]);
}

const propertiesFile = (properties: Properties): string =>
  Object.entries(properties)
    .map(([name, value]) => `${name}=${value}\n`)
    .join('');

const LOGGING = propertiesFile({
  'appender.out.type': 'Console',
  'appender.out.name': 'out',
  'appender.out.layout.type': 'PatternLayout',
  'appender.out.layout.pattern': '%d %p %c{1} %m%n',
  'rootLogger.level': 'WARN',
  'rootLogger.appenderRef.out.ref': 'out',
  'logger.start.name': 'kafka.server.KafkaRaftServer',
  'logger.start.level': 'INFO',
});

function commonProperties(brokers: number): Properties {
  const inSync = Math.min(brokers, 2);
  return {
    'process.roles': 'broker,controller',
    'controller.listener.names': 'CONTROLLER',
    'inter.broker.listener.name': 'INTERNAL',
    'log.dirs': 'data',
    'auto.create.topics.enable': false,
    'default.replication.factor': brokers,
    'min.insync.replicas': inSync,
    'offsets.topic.replication.factor': brokers,
    'offsets.topic.num.partitions': 4,
    'transaction.state.log.replication.factor': brokers,
    'transaction.state.log.min.isr': inSync,
    'transaction.state.log.num.partitions': 4,
    'group.initial.rebalance.delay.ms': 0,
    // Tests create and delete many topics, and must see compaction happen.
    'log.segment.delete.delay.ms': 1000,
    'log.initial.task.delay.ms': 1000,
    'log.index.size.max.bytes': 2 ** 20,
    'log.cleaner.backoff.ms': 1000,
    'log.cleaner.dedupe.buffer.size': 16 * 2 ** 20,
  };
}

const securityProperties = (admin: Credentials): Properties => ({
  'sasl.enabled.mechanisms': 'SCRAM-SHA-512',
  'listener.name.client.scram-sha-512.sasl.jaas.config':
    'org.apache.kafka.common.security.scram.ScramLoginModule required;',
  'authorizer.class.name': 'org.apache.kafka.metadata.authorizer.StandardAuthorizer',
  'super.users': `User:${admin.username};User:ANONYMOUS`,
});

/** Starts an empty cluster on loopback. Broker `nodes[i]` has the id i + 1. */
export async function startKafka(options: KafkaOptions = {}): Promise<KafkaCluster> {
  const { brokers = 1, heapMb = 384, security } = options;
  const jars = await kafkaJars();
  const directory = await emptyDirectory('kafka', options.directory);
  const ports = options.ports ?? (await reservePorts(brokers));
  const advertised = options.advertisedPorts ?? ports;
  const internal = await reservePorts(brokers);
  const controllers = await reservePorts(brokers);
  const clusterId = randomBytes(16).toString('base64url');
  const scram = (security ? [security.admin, ...(security.users ?? [])] : []).map(
    ({ username, password }) => `--add-scram=SCRAM-SHA-512=[name=${username},password=${password}]`,
  );

  const classPath = [join(jars, '*'), options.classes ?? []].flat().join(delimiter);
  const prepare = async (port: number, index: number): Promise<ServerNode> => {
    const home = join(directory, `node-${index + 1}`);
    const internalListener = `INTERNAL://${HOST}:${internal[index]}`;
    const properties = {
      ...commonProperties(brokers),
      'node.id': index + 1,
      'controller.quorum.voters': controllers.map((voter, at) => `${at + 1}@${HOST}:${voter}`).join(),
      listeners: `CLIENT://${HOST}:${port},${internalListener},CONTROLLER://${HOST}:${controllers[index]}`,
      'advertised.listeners': `CLIENT://${HOST}:${advertised[index]},${internalListener}`,
      'listener.security.protocol.map': `CLIENT:${security ? 'SASL_' : ''}PLAINTEXT,INTERNAL:PLAINTEXT,CONTROLLER:PLAINTEXT`,
      ...(security && securityProperties(security.admin)),
      ...options.properties,
    };
    await mkdir(home);
    await writeFile(join(home, 'server.properties'), propertiesFile(properties));
    await writeFile(join(home, 'log4j2.properties'), LOGGING);
    const format = ['format', `--cluster-id=${clusterId}`, '--config=server.properties', ...scram];
    await runKafkaTool('kafka.tools.StorageTool', format, home, classPath);
    const java = [`-Xmx${heapMb}m`, '-XX:+UseParallelGC', '-Dlog4j2.configurationFile=log4j2.properties'];
    return new ServerNode(home, {
      host: HOST,
      port,
      javaArguments: [...java, '-cp', classPath, 'kafka.Kafka', 'server.properties'],
      readyLines: ['Kafka Server started'],
    });
  };

  const addresses = (list: number[]): string => list.map((port) => `${HOST}:${port}`).join();
  // Controllers need a quorum to start, so all brokers are one wave.
  const cluster = await startCluster(directory, [await Promise.all(ports.map(prepare))]);
  return { ...cluster, brokers: addresses(advertised), internalBrokers: addresses(internal) };
}
