import { writeFileSync } from 'node:fs';
import type { Log } from '@tideline/messaging';
import {
  cpuEvent,
  describeWithServers,
  dropKafkaTenant,
  dropKafkaTopics,
  dropKeyspace,
  eventually,
  kafkaLog,
  makeKafkaTopic,
  openLog,
  type OracleEvent,
  type TestTenant,
  withKafkaAdmin,
} from '@tideline/testing';
import { LIKE_CPU, readings, refusalOf, requireBatchAnswer, unstartedTenant } from './pipeline-fixture';

// Each test breaks what the one before it left running, and follows the remedy to the batch answer.
describeWithServers('a cluster that is not the one that a pipeline was built on', () => {
  const first = readings(100);
  /** A third of these are too late for the aggregator. */
  const second = [...readings(100, 40), ...readings(50, 1)];
  const all = [...first, ...second];
  const tenants: TestTenant[] = [];
  let tenant: TestTenant;
  let log: Log;

  const configure = (pipelines: object) =>
    writeFileSync(
      tenant.configPath,
      JSON.stringify({ tenant: tenant.name, pipelines: { cpu: { partitions: 1 }, ...pipelines } }),
    );
  const newTenant = async () => tenants.push((tenant = await unstartedTenant({ backEnd: 'cluster' })));
  const stop = () => Promise.all(tenant.processes().map((process) => process.stop()));
  const append = (topic: string, events: OracleEvent[]) =>
    log.append(
      topic,
      events.map((event) => ({ key: event.key, value: JSON.stringify(cpuEvent(event)) })),
    );

  /** Takes the `topics` setting from the refusal's text, as its reader would. */
  async function followRemedy(refusal: string, name: string, lost: OracleEvent[]) {
    const [, events] = /a new name .*`topics: \{ events: (\S+) \}`/.exec(refusal) ?? [];
    configure({ [name]: name === 'cpu' ? { partitions: 1, topics: { events } } : { ...LIKE_CPU, topics: { events } } });
    await tenant.start('up').ready();
    if (lost.length > 0) await tenant.send(name, lost.map(cpuEvent));
    await requireBatchAnswer(tenant, name, all);
    await stop();
  }

  beforeAll(async () => {
    log = openLog(kafkaLog, '');
    await newTenant();
    configure({ a: LIKE_CPU });
    await tenant.start('up').ready();
    await tenant.send('a', first.map(cpuEvent));
    await requireBatchAnswer(tenant, 'a', first);
    await stop();
  }, 400_000);
  afterAll(async () => {
    await log.close();
    for (const made of tenants) await made.destroy();
  });

  it('refuses an events topic that was made again and has grown past the old position', async () => {
    const topic = `${tenant.name}.a`;
    await makeKafkaTopic(topic);
    await append(topic, second);
    const refusal = await refusalOf(tenant, 'aggregator');
    expect(refusal).toContain(`${topic} was deleted and created again`);
    expect(await refusalOf(tenant, 'up')).toContain(`${topic} was created again`);
    await followRemedy(refusal, 'b', first);
  });

  it('refuses a lost state topic, also once it is made again and its group is deleted', async () => {
    const topic = `${tenant.name}.b.state`;
    await dropKafkaTopics((name) => name === topic);
    expect(await refusalOf(tenant, 'migrate')).toContain(`${topic} is gone`);
    await makeKafkaTopic(topic, { config: { 'cleanup.policy': 'compact' } });
    await eventually(() => withKafkaAdmin((admin) => admin.deleteGroups([`${tenant.name}.aggregator.b`])));
    const refusal = await refusalOf(tenant, 'aggregator');
    expect(refusal).toContain(`${topic} has lost its state`);
    await followRemedy(refusal, 'c', []);
  });

  it('refuses an events topic with more partitions than a pipeline can have', async () => {
    await makeKafkaTopic(`${tenant.name}.wide`, { partitions: 257 });
    configure({ wide: LIKE_CPU });
    expect(await refusalOf(tenant, 'migrate')).toContain('has 257 partitions, and a pipeline can read at most 256');
    expect(await log.partitionCount(`${tenant.name}.wide.state`)).toBeNull();
    configure({});
  });

  it('refuses a new Kafka under the same keyspace, also where an operator has made the topics', async () => {
    await dropKafkaTenant(tenant.name);
    const refusal = await refusalOf(tenant, 'up');
    expect(refusal).toContain('Check that KAFKA_BROKERS names the right cluster');
    expect(await log.partitionCount(`${tenant.name}.cpu`)).toBeNull();
    const topics = ['', '.routed', '.too-late', '.results', '.status', '.state', '.reconciler-state'];
    await log.ensureTopics(
      topics.map((end) => ({
        name: `${tenant.name}.cpu${end}`,
        partitions: 1,
        kind: /stat/.test(end) ? 'compacted' : 'stream',
      })),
    );
    for (const service of ['late-event-reconciler', 'ingestion-daas']) {
      expect(await refusalOf(tenant, service)).toContain('.cpu.results was created again');
    }
    await newTenant();
    await followRemedy(refusal, 'cpu', all);
  }, 400_000);

  it('refuses a new Cassandra under the old Kafka', async () => {
    await dropKeyspace(tenant.name);
    const refusal = await refusalOf(tenant, 'migrate');
    expect(refusal).toContain('the keyspace is new or was emptied');
    const reconciler = tenant.start('late-event-reconciler');
    await reconciler.url('ops');
    await eventually(() => expect(reconciler.stderr).toContain('the store does not know the pipeline cpu'));
    await stop();
    expect(await refusalOf(tenant, 'up')).toContain('the keyspace is new or was emptied');
    await newTenant();
    await followRemedy(refusal, 'cpu', []);
  }, 400_000);
});
