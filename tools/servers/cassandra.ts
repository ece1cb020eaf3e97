import { copyFile, mkdir, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { stringify } from 'yaml';
import { type Cluster, type ClusterOptions, type Credentials, emptyDirectory, startCluster } from './cluster';
import { resolveJars } from './java';
import { reservePorts } from './ports';
import { ServerNode } from './server-node';

export const CASSANDRA_VERSION = '5.0.9';

/** The role that a new cluster with passwords creates for itself. */
export const CASSANDRA_SUPERUSER: Credentials = { username: 'cassandra', password: 'cassandra' };

export interface CassandraOptions extends ClusterOptions {
  /** Nodes listen on 127.0.0.1, .2 and .3, all on one port. */
  nodes?: 1 | 2 | 3;
  /** By default a free port is chosen. */
  port?: number;
  /** Syncs the commit log before each acknowledgement, and the schema after each change. Needed to survive a kill. */
  durable?: boolean;
  /** Switches on passwords and roles. */
  passwords?: boolean;
  /** A jar with trigger classes, which every node loads. */
  triggerJar?: string;
  /** Further entries of cassandra.yaml. */
  settings?: Record<string, unknown>;
}

export interface CassandraCluster extends Cluster {
  /** A value for CASSANDRA_CONTACT_POINTS. The data centre is `datacenter1`. */
  contactPoints: string;
}

const OPENED_PACKAGES = [
  ...['io', 'lang', 'lang.reflect', 'math', 'net', 'nio', 'util', 'util.concurrent', 'util.concurrent.atomic'].map(
    (name) => `java.base/java.${name}`,
  ),
  ...['loader', 'misc', 'ref', 'reflect'].map((name) => `java.base/jdk.internal.${name}`),
  'java.base/sun.nio.ch',
  'java.rmi/sun.rmi.registry',
  'java.rmi/sun.rmi.server',
  'java.management.rmi/com.sun.jmx.remote.internal.rmi',
  'jdk.management/com.sun.management.internal',
];

const LOGGING = `<configuration>
  <appender name="out" class="ch.qos.logback.core.ConsoleAppender">
    <encoder><pattern>%d %p %c{0} %m%n</pattern></encoder>
  </appender>
  <logger name="org.apache.cassandra.db" level="WARN"/>
  <root level="INFO"><appender-ref ref="out"/></root>
</configuration>`;

function settingsOf(options: CassandraOptions): Record<string, unknown> {
  return {
    cluster_name: 'local',
    partitioner: 'org.apache.cassandra.dht.Murmur3Partitioner',
    endpoint_snitch: 'SimpleSnitch',
    num_tokens: 16,
    auto_bootstrap: false,
    auto_snapshot: false,
    // Memory outside the heap, or disk, that each table would otherwise claim up front.
    memtable_allocation_type: 'offheap_objects',
    key_cache_size: '0MiB',
    counter_cache_size: '0MiB',
    // The server shares its cores with the tests.
    read_request_timeout: '15s',
    range_request_timeout: '20s',
    write_request_timeout: '10s',
    request_timeout: '20s',
    ...(options.durable ? { commitlog_sync: 'batch' } : { commitlog_sync: 'periodic', commitlog_sync_period: '10s' }),
    ...(options.passwords && { authenticator: 'PasswordAuthenticator', authorizer: 'CassandraAuthorizer' }),
    ...options.settings,
  };
}

function javaArguments(home: string, jars: string, jmxPort: number, options: CassandraOptions): string[] {
  const properties = {
    config: `file://${join(home, 'cassandra.yaml')}`,
    storagedir: join(home, 'data'),
    triggers_dir: join(home, 'triggers'),
    skip_wait_for_gossip_to_settle: 0,
    ring_delay_ms: (options.nodes ?? 1) > 1 ? 2000 : 0,
    superuser_setup_delay_ms: 0,
    'jmx.local.port': jmxPort,
    // Flushing a dozen system tables is most of the cost of creating or dropping a table.
    'test.flush_local_schema_changes': options.durable === true,
    unsafesystem: options.durable !== true,
  };
  return [
    `-Xmx${options.heapMb ?? 768}m`,
    '-XX:+UseParallelGC',
    ...OPENED_PACKAGES.map((name) => `--add-opens=${name}=ALL-UNNAMED`),
    `-javaagent:${join(jars, 'jamm-0.4.0.jar')}`,
    '-Djdk.attach.allowAttachSelf=true',
    '-Dcassandra-foreground=yes',
    '-Dlogback.configurationFile=logback.xml',
    ...Object.entries(properties).map(([name, value]) => `-Dcassandra.${name}=${value}`),
    ...['-cp', join(jars, '*'), 'org.apache.cassandra.service.CassandraDaemon'],
  ];
}

/** Starts an empty cluster on loopback. */
export async function startCassandra(options: CassandraOptions = {}): Promise<CassandraCluster> {
  const jars = await resolveJars(`cassandra-${CASSANDRA_VERSION}`, [
    `org.apache.cassandra:cassandra-all:${CASSANDRA_VERSION}`,
  ]);
  const directory = await emptyDirectory('cassandra', options.directory);
  const [freePort, storagePort, ...jmxPorts] = await reservePorts(2 + (options.nodes ?? 1));
  const port = options.port ?? freePort;

  const prepare = async (jmxPort: number, index: number): Promise<ServerNode> => {
    const home = join(directory, `node-${index + 1}`);
    const host = `127.0.0.${index + 1}`;
    const settings = {
      listen_address: host,
      rpc_address: host,
      native_transport_port: port,
      storage_port: storagePort,
      seed_provider: [
        {
          class_name: 'org.apache.cassandra.locator.SimpleSeedProvider',
          parameters: [{ seeds: `127.0.0.1:${storagePort}` }],
        },
      ],
      ...settingsOf(options),
    };
    await mkdir(join(home, 'triggers'), { recursive: true });
    if (options.triggerJar) await copyFile(options.triggerJar, join(home, 'triggers', 'triggers.jar'));
    await writeFile(join(home, 'cassandra.yaml'), stringify(settings));
    await writeFile(join(home, 'logback.xml'), LOGGING);
    return new ServerNode(home, {
      host,
      port,
      javaArguments: javaArguments(home, jars, jmxPort, options),
      readyLines: ['Startup complete'],
      firstStartLine: options.passwords && index === 0 ? 'Created default superuser' : undefined,
    });
  };

  const [seed, ...others] = await Promise.all(jmxPorts.map(prepare));
  const cluster = await startCluster(directory, [[seed], others]);
  return { ...cluster, contactPoints: cluster.nodes.map((node) => node.address).join() };
}
