import { keyspaceName } from '@tideline/commons';
import { serverEnv } from '../servers';

/** Removes a tenant's topics and keyspace from the shared servers. */
export async function dropTenant(tenant: string): Promise<void> {
  await Promise.all([dropTopics(tenant), dropKeyspace(tenant)]);
}

async function dropTopics(tenant: string): Promise<void> {
  const { Kafka, logLevel } = await import('kafkajs');
  const admin = new Kafka({ brokers: [serverEnv.KAFKA_BROKERS], logLevel: logLevel.NOTHING }).admin();
  await admin.connect();
  try {
    const topics = (await admin.listTopics()).filter((topic) => topic.startsWith(`${tenant}.`));
    if (topics.length > 0) await admin.deleteTopics({ topics, timeout: 30_000 });
  } finally {
    await admin.disconnect();
  }
}

async function dropKeyspace(tenant: string): Promise<void> {
  const { Client } = await import('cassandra-driver');
  const client = new Client({
    contactPoints: [serverEnv.CASSANDRA_CONTACT_POINTS],
    localDataCenter: 'datacenter1',
    isMetadataSyncEnabled: false,
    socketOptions: { readTimeout: 60_000 },
  });
  try {
    await client.execute(`DROP KEYSPACE IF EXISTS ${keyspaceName(tenant)}`);
  } finally {
    await client.shutdown();
  }
}
