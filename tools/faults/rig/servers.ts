import { serverEnv } from '@tideline/testing';
import {
  startCassandra,
  startKafka,
  type CassandraCluster,
  type Cluster,
  type KafkaCluster,
  type ServerNode,
} from '../../servers';

export interface Servers {
  brokers: string;
  contactPoints: string;
  sessionTimeoutMs: number;
  /** Empty for servers that others use too, which no fault may touch. */
  kafkaNodes: ServerNode[];
  cassandraNodes: ServerNode[];
}

export const sharedServers: Servers = {
  brokers: serverEnv.KAFKA_BROKERS,
  contactPoints: serverEnv.CASSANDRA_CONTACT_POINTS,
  sessionTimeoutMs: 6_000,
  kafkaNodes: [],
  cassandraNodes: [],
};

/** This is below a broker's usual minimum, so that a run spends less of its time waiting for the dead to be missed. */
const SESSION_TIMEOUT_MS = 4_000;

/** Three brokers, and Cassandra with one node or three. Each is started when a seed first needs it, and then kept. */
export class PrivateServers {
  private kafka: Promise<KafkaCluster> | undefined;
  private readonly cassandras = new Map<number, Promise<CassandraCluster>>();

  async forNodes(nodes: 1 | 3): Promise<Servers> {
    // Servers that are restarted all the time would spend most of their CPU in the optimising compiler.
    process.env.JAVA_TOOL_OPTIONS ??= '-XX:TieredStopAtLevel=1';
    this.kafka ??= startKafka({
      brokers: 3,
      properties: { 'group.min.session.timeout.ms': SESSION_TIMEOUT_MS, 'leader.imbalance.check.interval.seconds': 2 },
    });
    // Only a node of three is ever killed. The single one is stopped in order, and is much quicker without the syncs.
    const starting = this.cassandras.get(nodes) ?? startCassandra({ nodes, durable: nodes === 3 });
    this.cassandras.set(nodes, starting);
    const [kafka, cassandra] = await Promise.all([this.kafka, starting]);
    return {
      brokers: kafka.brokers,
      contactPoints: cassandra.contactPoints,
      sessionTimeoutMs: SESSION_TIMEOUT_MS,
      kafkaNodes: kafka.nodes,
      cassandraNodes: cassandra.nodes,
    };
  }

  async destroy(): Promise<void> {
    const clusters: (Promise<Cluster> | undefined)[] = [this.kafka, ...this.cassandras.values()];
    await Promise.allSettled(clusters.map(async (cluster) => (await cluster)?.destroy()));
  }
}
