import { describeWithServers, eventually, kafkaTopicConfig, NumberingFixture, withKafkaAdmin } from '@tideline/testing';
import { startKafka } from '../../tools/servers';

describeWithServers('a Kafka of which one broker in three is down', () => {
  it('still gives new topics three replicas, and says so', async () => {
    // Kafka's own default is one replica, so it must not be taken for the cluster's size.
    const kafka = await startKafka({ brokers: 3, heapMb: 256, properties: { 'default.replication.factor': 1 } });
    const brokers = kafka.brokers.split(',').slice(0, 2).join();
    const f = new NumberingFixture({ name: 'kafka', env: { KAFKA_BROKERS: brokers } });
    try {
      await kafka.nodes[2].stop();
      await eventually(
        async () => (await withKafkaAdmin((admin) => admin.describeCluster(), brokers)).brokers.length === 2,
      );
      await eventually(() => f.create());
      const { topics } = await withKafkaAdmin((admin) => admin.fetchTopicMetadata({ topics: [f.input] }), brokers);
      expect(topics[0].partitions[0].replicas).toHaveLength(3);
      expect(await kafkaTopicConfig(f.input, brokers)).toMatchObject({ 'min.insync.replicas': '2' });
      expect(f.logged).toContainEqual(expect.stringContaining('with a replication factor of 3'));
    } finally {
      await f.destroy();
      await kafka.destroy();
    }
  }, 400_000);
});
