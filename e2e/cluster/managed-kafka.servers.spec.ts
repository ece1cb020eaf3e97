import { execFileSync } from 'node:child_process';
import { readdirSync, rmSync, statSync, truncateSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { crc32 } from 'node:zlib';
import { AccessError, UnavailableError } from '@tideline/commons';
import {
  describeWithServers,
  eventually,
  kafkaTopicConfig,
  type LogBackend,
  type NumberingFixture,
  numberingFixtures,
  requests,
  temporaryFolders,
  withKafkaAdmin,
} from '@tideline/testing';
import {
  AclOperationTypes as Operation,
  AclPermissionTypes,
  AclResourceTypes as Resource,
  ResourcePatternTypes,
} from 'kafkajs';
import { findJava, type KafkaCluster, kafkaJars, setProducerQuota, startKafka } from '../../tools/servers';
import { TokenEndpoint } from './token-endpoint';

const admin = { username: 'admin', password: 'admin-secret' };
const user = { username: 'tenant', password: 'tenant-secret' };

describeWithServers('a Kafka with logins, ACLs, quotas and a policy', () => {
  const folder = temporaryFolders();
  const backend: LogBackend = { name: 'kafka', env: {} };
  const fixture = numberingFixtures(backend);
  let kafka: KafkaCluster;

  beforeAll(async () => {
    const classes = folder();
    const source = join(__dirname, 'NoSegmentTuning.java');
    const javac = findJava().replace(/java$/, 'javac');
    execFileSync(javac, ['-proc:none', '-cp', join(await kafkaJars(), '*'), '-d', classes, source]);
    const login = 'org.apache.kafka.common.security.oauthbearer.OAuthBearerLoginModule';
    kafka = await startKafka({
      classes,
      security: { admin, users: [user] },
      properties: {
        'create.topic.policy.class.name': 'NoSegmentTuning',
        'sasl.enabled.mechanisms': 'SCRAM-SHA-512,OAUTHBEARER',
        'listener.name.client.oauthbearer.sasl.jaas.config': `${login} required unsecuredLoginStringClaim_sub="broker" unsecuredValidatorRequiredScope="kafka";`,
        'connections.max.reauth.ms': 3_600_000,
      },
    });
    backend.env.KAFKA_BROKERS = kafka.internalBrokers;
  }, 400_000);
  afterAll(() => kafka?.destroy());

  it('creates topics without the tuning that is refused, and with the rest', async () => {
    const f = await fixture();
    expect(f.logged).toContainEqual(expect.stringContaining('Kafka refuses segment.ms, segment.bytes,'));
    expect(await kafkaTopicConfig(f.stateTopic, kafka.internalBrokers)).toMatchObject({
      'cleanup.policy': 'compact',
      'min.cleanable.dirty.ratio': '0.2',
      'segment.ms': '604800000',
    });
  });

  it("works with the ACLs of release 0.1.0, and warns once of the topics' unchecked settings", async () => {
    const f = await fixture();
    const grants = [
      [Resource.TOPIC, [Operation.READ, Operation.WRITE, Operation.DESCRIBE]],
      [Resource.GROUP, [Operation.READ, Operation.DESCRIBE]],
      [Resource.TRANSACTIONAL_ID, [Operation.WRITE, Operation.DESCRIBE]],
    ] as const;
    const acl = grants.flatMap(([resourceType, operations]) =>
      operations.map((operation) => ({
        resourceType,
        operation,
        resourceName: `${f.tenant}.`,
        resourcePatternType: ResourcePatternTypes.PREFIXED,
        principal: `User:${user.username}`,
        host: '*',
        permissionType: AclPermissionTypes.ALLOW,
      })),
    );
    await withKafkaAdmin((client) => client.createAcls({ acl }), kafka.internalBrokers);
    const log = f.open({ KAFKA_BROKERS: kafka.brokers, KAFKA_USERNAME: user.username, KAFKA_PASSWORD: user.password });
    await eventually(() => log.ensureTopics([{ name: f.stateTopic, partitions: 1, kind: 'compacted' }]));
    expect(await log.topicId(f.input)).toMatch(/^[\w-]{22}$/);
    f.run(log);
    await f.send(2000, log);
    await f.drained();
    expect(await f.values()).toEqual(f.exactlyOnce());
    expect(f.logged.filter((line) => line.includes('Grant DescribeConfigs'))).toHaveLength(1);
  });

  it('logs in with OAuth, renews its tokens without losing a task, and names a refusal', async () => {
    const f = await fixture();
    const endpoint = new TokenEndpoint(admin, 8);
    const env = {
      KAFKA_BROKERS: kafka.brokers,
      KAFKA_SASL_MECHANISM: 'oauthbearer',
      KAFKA_USERNAME: admin.username,
      KAFKA_PASSWORD: admin.password,
      KAFKA_OAUTH_TOKEN_URL: await endpoint.listen(),
      KAFKA_OAUTH_SCOPE: 'kafka',
    };
    try {
      const log = f.open(env);
      f.run(log);
      await eventually(async () => (await f.send(1, log), Date.now() > endpoint.expiriesMs[0] + 1000), {
        intervalMs: 300,
      });
      await f.send(1, log);
      await f.drained();
      expect([await f.values(), f.opened]).toEqual([f.exactlyOnce(), [0]]);
      expect(endpoint.expiriesMs.length).toBeGreaterThan(1);

      const ask = (changes: object) => f.open({ ...env, ...changes }).partitionCount(f.input);
      await expect(ask({ KAFKA_PASSWORD: 'wrong' })).rejects.toThrow('gave no token (401, invalid_client)');
      await expect(ask({ KAFKA_OAUTH_SCOPE: 'other' })).rejects.toThrow(/Kafka refuses the token.*insufficient_scope/);
      await expect(ask({ KAFKA_OAUTH_SCOPE: 'other' })).rejects.toThrow(AccessError);
      endpoint.isDown = true;
      const later = f.open(env);
      await expect(later.partitionCount(f.input)).rejects.toThrow(UnavailableError);
      endpoint.isDown = false;
      await eventually(async () => (await later.partitionCount(f.input)) === 1);
    } finally {
      endpoint.close();
    }
  });

  it('makes smaller commits under a quota that a full one would outlast, and names the quota', async () => {
    const f = await fixture();
    await setProducerQuota(kafka.internalBrokers, 'slow', 32 * 1024);
    await f.send(8000);
    const stage = f.run(f.open({ KAFKA_CLIENT_ID: 'slow' }), ({ outbox }) => ({
      process(_topic, records) {
        while (!outbox.full && records.next()) outbox.to(f.output, 0).add(null, String(records.offset).padEnd(1000));
      },
      tick: () => false,
    }));
    await eventually(() => f.logged.some((line) => line.includes('client slow, which is over its quota')));
    const [lag] = await eventually(
      async () => {
        const lags = await f.log.lag(f.stage.group, f.input);
        return lags[0] < 8000 && lags;
      },
      { timeoutMs: 200_000 },
    );
    expect([8000 - lag < 600, stage.health().dead]).toEqual([true, null]);
    expect((await f.values()).map(Number).slice(0, 8000 - lag)).toEqual([...Array(8000 - lag).keys()]);
  }, 240_000);

  it('stops at a log that was cut and has grown again, and at records of message format v1', async () => {
    const [running, stopped, old] = [await fixture(), await fixture(), await fixture()];
    const [node] = kafka.nodes;
    const segmentOf = (f: NumberingFixture) => join(node.directory, 'data', `${f.input}-0`, `${'0'.repeat(20)}.log`);
    const { log, proxy } = await running.openProxied();
    const [stage, first] = [running.run(log), stopped.run()];
    const keptBytes = new Map<NumberingFixture, number>();
    for (const f of [running, stopped]) {
      await f.send(2);
      keptBytes.set(f, statSync(segmentOf(f)).size);
      await f.send(2);
      await f.drained();
    }
    await first.stop();

    const release = proxy.hold(requests('Fetch', running.input));
    await node.kill();
    for (const [f, bytes] of keptBytes) truncateSync(segmentOf(f), bytes);
    writeFileSync(segmentOf(old), messageV1('old'));
    for (const home of [running, stopped, old].map((f) => dirname(segmentOf(f)))) {
      for (const file of readdirSync(home)) if (/index|snapshot/.test(file)) rmSync(join(home, file));
    }
    await node.start();
    // The new batches have the same offsets as those that were cut.
    for (const f of [running, stopped]) for (const count of [2, 3]) await f.send(count, f.open());
    release();

    const cut = 'now holds other records at offset 3';
    await expect(stage.done).rejects.toThrow(cut);
    for (const f of [running, stopped]) {
      await expect(f.run(f.open()).done).rejects.toThrow(cut);
      expect(await f.values()).toHaveLength(4);
    }
    await expect(old.run(old.open()).done).rejects.toThrow('message format v1 at offset 0');
    await withKafkaAdmin(async (client) => {
      await client.fetchTopicOffsets(old.input);
      await client.deleteTopicRecords({ topic: old.input, partitions: [{ partition: 0, offset: '1' }] });
    }, kafka.internalBrokers);
    await old.send(1, old.open());
    old.run(old.open());
    await old.drained();
    expect(await old.values()).toEqual(old.exactlyOnce());
  }, 400_000);
});

/** A log segment with one message, as Kafka 0.10 wrote it. Today's brokers still serve these, but write none. */
function messageV1(value: string): Buffer {
  const bytes = Buffer.alloc(34 + value.length);
  bytes.writeInt32BE(bytes.length - 12, 8);
  bytes[16] = 1;
  bytes.writeBigInt64BE(BigInt(Date.now()), 18);
  bytes.writeInt32BE(-1, 26);
  bytes.writeInt32BE(value.length, 30);
  bytes.write(value, 34);
  bytes.writeUInt32BE(crc32(bytes.subarray(16)), 12);
  return bytes;
}
