import { setTimeout as sleep } from 'node:timers/promises';
import { describeWithServers, eventually, kafkaLog, numberingFixtures, requests, serverEnv } from '@tideline/testing';
import { Kafka, logLevel, type Admin } from 'kafkajs';

const SESSION_MS = 6_000;

describeWithServers('workers on Kafka', () => {
  const fixture = numberingFixtures(kafkaLog);
  const kafka = new Kafka({
    brokers: [serverEnv.KAFKA_BROKERS],
    connectionTimeout: 10_000,
    logLevel: logLevel.NOTHING,
  });
  let admin: Admin;
  // One for each test: an admin fails for good once a topic that it has looked up is deleted.
  beforeEach(() => (admin = kafka.admin()).connect());
  afterEach(() => admin.disconnect());

  it('a zombie that stopped in mid-commit loses, and does not fence its successor', async () => {
    const f = await fixture();
    const { log, proxy } = await f.openProxied();
    await f.ready(f.run(log));
    let thaw = (): void => undefined;
    const frozen = proxy.next(requests('AddOffsetsToTxn'), (exchange) => ((thaw = proxy.hold()), exchange.forward()));
    await f.send(3);
    await frozen;

    let successorOpens = 0;
    f.run(f.log, (assignment) => (successorOpens++, f.numbering(assignment)));
    await f.send(3);
    await f.drained();
    // It finds its commit refused before it hears that it is out of the group.
    let heartbeats = 0;
    const thawHeartbeats = proxy.hold(({ api }) => api === 'Heartbeat' && ++heartbeats > 0);
    thaw();
    await eventually(() => f.logged.some((message) => message.includes('The task starts again')));
    const heard = heartbeats;
    await eventually(() => heartbeats >= heard + 2 || f.opened.length > 2);
    thawHeartbeats();
    await eventually(async () => (await f.log.members(f.stage.group)) === 2);
    await f.send(3);
    await f.drained();
    expect(await f.values()).toEqual(f.exactlyOnce());
    expect([f.opened.length, successorOpens]).toEqual([2, 1]);
  });

  it('a batch and a restore that outlast the session leave the group as it is', async () => {
    const f = await fixture(2);
    await f.send(2);
    f.run(f.open({ KAFKA_SESSION_TIMEOUT_MS: String(SESSION_MS) }), async (assignment) => {
      const task = f.numbering(assignment);
      const outlast = sleep(SESSION_MS + 1_500);
      if (assignment.partition === 0) await outlast;
      return { ...task, process: (topic, records) => outlast.then(() => task.process(topic, records)) };
    });
    await f.drained();
    expect(await f.values()).toEqual(f.exactlyOnce());
    expect(f.opened).toHaveLength(2);
  });

  it('a rebalance moves half of the partitions, and those that stay keep their tasks', async () => {
    const f = await fixture(4);
    await f.ready(f.run());
    await f.send(2);
    const second = f.run(f.open());
    await eventually(() => f.opened.length === 6);
    await f.send(2);
    await f.drained();
    await second.stop();
    await f.send(2);
    await f.drained();
    expect(await f.values()).toEqual(f.exactlyOnce());
    expect(f.opened.slice(6).sort()).toEqual(f.opened.slice(4, 6).sort());
  });

  it('a log that ends in a marker or an aborted record reads lag 0, also after a restart', async () => {
    const f = await fixture();
    const producer = kafka.producer({
      transactionalId: `${f.tenant}.outside`,
      retry: { initialRetryTime: 20, retries: 15 },
    });
    await producer.connect();
    for (const end of ['commit', 'abort'] as const) {
      const transaction = await producer.transaction();
      await transaction.send({ topic: f.input, messages: [{ value: end }] });
      await transaction[end]();
      const stage = f.run();
      await f.drained();
      await f.ready(stage);
      await stage.stop();
    }
    await producer.disconnect();
    expect(await f.values()).toEqual(['0:1:commit']);
  });

  it('retention that passed the saved offset is reported', async () => {
    const f = await fixture();
    await f.send(2);
    const first = f.run();
    await f.drained();
    await first.stop();
    await f.send(4);
    // kafkajs cannot delete from a topic that it has not looked up.
    await admin.fetchTopicOffsets(f.input);
    await admin.deleteTopicRecords({ topic: f.input, partitions: [{ partition: 0, offset: '5' }] });
    const gaps: unknown[] = [];
    f.run(f.log, (assignment) => ({ ...f.numbering(assignment), gap: (...gap) => gaps.push(gap) }));
    await f.drained();
    expect(gaps).toEqual([[f.input, 2, 5]]);
    expect(f.logged).toContainEqual(expect.stringContaining(`Retention removed offsets 2 to 4 of ${f.input}`));
    expect(await f.values()).toEqual(['0:1:v1', '0:2:v2', '0:3:v6']);
  });

  it("the state says where to resume when the group's offsets are gone", async () => {
    const f = await fixture();
    await f.send(2);
    const first = f.run();
    await f.drained();
    await first.stop();
    await eventually(() => admin.deleteGroups([f.stage.group]));
    await f.send(1);
    f.run();
    await f.drained();
    expect(await f.values()).toEqual(f.exactlyOnce());
  });

  it.each([
    ['stateTopic', 'has lost the state'],
    ['input', 'was deleted and created again'],
  ] as const)('the stage stops when its %s was created anew', async (which, message) => {
    const f = await fixture();
    await f.send(2);
    const first = f.run();
    await f.drained();
    await first.stop();
    await admin.deleteTopics({ topics: [f[which]], timeout: 30_000 });
    await eventually(async () => (await f.log.partitionCount(f[which])) === null);
    await f.create();
    await expect(f.run().done).rejects.toThrow(message);
  });

  it('a restore starts at the oldest live key, however long the topic is', async () => {
    const f = await fixture();
    const first = f.run();
    for (let commits = 0; commits < 6; commits++) await f.send(1).then(() => f.drained());
    await first.stop();
    const { log, proxy } = await f.openProxied();
    let firstOffset = -1;
    void proxy.next(requests('Fetch', f.stateTopic), ({ request, forward }) => {
      firstOffset = Number(request.readBigInt64BE(request.indexOf(f.stateTopic) + f.stateTopic.length + 12));
      return forward();
    });
    expect(String((await log.readState(f.stage, 0)).get('count'))).toBe('6');
    // A commit takes three offsets: the count, the checkpoint and a marker. The hint may be one commit early.
    expect(firstOffset).toBeGreaterThanOrEqual(4 * 3);
  });

  it('a damaged batch stops its partition there, with all before it committed', async () => {
    const f = await fixture();
    await f.send(2);
    const before = f.exactlyOnce();
    await f.send(2);
    const { log, proxy } = await f.openProxied();
    const mend = proxy.always(requests('Fetch', f.input), async ({ forward }) => {
      const answer = await forward();
      if (answer.includes('v4')) answer.write('v5', answer.lastIndexOf('v4'));
      return answer;
    });
    const stage = f.run(log);
    await eventually(() => expect(stage.health().waitingFor).toContain('at offset 2 fails its checksum'));
    expect(await f.values()).toEqual(before);
    mend();
    await f.drained();
    expect(await f.values()).toEqual(f.exactlyOnce());
  });

  it('a partition whose reader is held is not taken for one without records', async () => {
    const f = await fixture();
    const { log, proxy } = await f.openProxied();
    let caughtUp = false;
    f.run(log, (assignment) => ({
      ...f.numbering(assignment),
      tick: (tick) => ((caughtUp = tick.caughtUp(f.input)), false),
    }));
    await eventually(() => caughtUp);
    const release = proxy.hold(requests('Fetch'));
    await eventually(() => !caughtUp);
    expect(f.logged.join()).not.toContain('no answer');
    release();
    await eventually(() => caughtUp);
  });
});
