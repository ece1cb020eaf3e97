import type { Log } from '@tideline/messaging';
import {
  configureKafkaTopic,
  describeWithServers,
  drained,
  eventually,
  kafkaLog,
  makeKafkaTopic,
  numberingFixtures,
  requests,
  withKafkaAdmin,
} from '@tideline/testing';

const SMALL = { 'max.message.bytes': '262144' };
const records = (count: number, bytes = 100) =>
  Array.from({ length: count }, (_, index) => ({ key: null, value: String(index).padEnd(bytes, '.') }));

describeWithServers('topics that are not as Tideline left them', () => {
  const fixture = numberingFixtures(kafkaLog);

  it('a reader that saw no failure notices that its topic was created again and has grown past it', async () => {
    const f = await fixture();
    const { log, proxy } = await f.openProxied();
    const stage = f.run(log);
    await f.send(2);
    await f.drained();
    let release = () => {};
    const released = new Promise<void>((resolve) => (release = resolve));
    await new Promise<void>((held) => {
      void proxy.next(requests('Fetch', f.input), ({ forward }) => (held(), released.then(forward)));
    });
    const idBefore = await log.topicId(f.input);
    await makeKafkaTopic(f.input);
    await f.open().append(f.input, records(5));
    expect(await f.log.topicId(f.input)).not.toBe(idBefore);
    release();
    await expect(stage.done).rejects.toThrow(`${f.input} was deleted and created again`);
    await expect(f.run().done).rejects.toThrow(`delete the group ${f.stage.group} and the topic ${f.stateTopic}`);

    await eventually(() => withKafkaAdmin((admin) => admin.deleteGroups([f.stage.group])));
    await makeKafkaTopic(f.stateTopic, { config: { 'cleanup.policy': 'compact' } });
    f.run(f.open());
    await f.drained();
    expect((await f.values()).slice(-5)).toEqual(records(5).map(({ value }, index) => `0:${index + 1}:${value}`));
  });

  it('a state topic that deletes is refused until it is compacted, and by the restore once it has lost state', async () => {
    const f = await fixture();
    await configureKafkaTopic(f.stateTopic, { 'cleanup.policy': 'delete' });
    const spec = { name: f.stateTopic, partitions: 1, kind: 'compacted' } as const;
    await expect(f.log.ensureTopics([spec])).rejects.toThrow('Set cleanup.policy=compact');
    await expect(f.run().done).rejects.toThrow('Kafka would delete state that is still in use');

    for (const key of ['old', 'new'])
      await f.log.rewriteState(f.stage, 0, ({ state }) => state.put(key, Buffer.from('1')));
    await withKafkaAdmin(async (admin) => {
      await admin.fetchTopicOffsets(f.stateTopic);
      await admin.deleteTopicRecords({ topic: f.stateTopic, partitions: [{ partition: 0, offset: '1' }] });
    });
    await configureKafkaTopic(f.stateTopic, { 'cleanup.policy': 'compact' });
    await f.log.ensureTopics([spec]);
    await expect(f.run().done).rejects.toThrow('some of its records were deleted');
  });

  it.each([
    [{ 'cleanup.policy': 'compact' }, 'can vanish unnoticed'],
    [{ 'retention.ms': '3600000' }, 'keeps records for only 1h'],
    [{ 'retention.bytes': '1000000' }, 'a larger backlog loses records'],
    [{ 'unclean.leader.election.enable': 'true' }, 'lacks acknowledged records'],
  ])('a stream with %j gets a warning, from migrate and at a start', async (config, warning) => {
    const f = await fixture();
    const warnings = () => f.logged.filter((line) => line.startsWith('The topic'));
    expect(warnings()).toEqual([]);
    await configureKafkaTopic(f.input, config);
    await f.create();
    await f.ready(f.run(f.open()));
    expect(warnings()).toEqual([expect.stringContaining(warning), expect.stringContaining(warning)]);
  });

  it('a compacted topic is refused where every record is needed', async () => {
    const f = await fixture();
    await configureKafkaTopic(f.output, { 'cleanup.policy': 'compact' });
    const spec = { name: f.output, partitions: 1, kind: 'stream', lossless: true } as const;
    await expect(f.log.ensureTopics([spec])).rejects.toThrow('Set cleanup.policy=delete');
  });

  it('input, output and a large state value pass through topics with a small message limit', async () => {
    const f = await fixture();
    await configureKafkaTopic(f.input, SMALL);
    await configureKafkaTopic(f.output, SMALL);
    await configureKafkaTopic(f.stateTopic, { ...SMALL, 'cleanup.policy': 'compact' });
    const sent = records(9000);
    await f.log.append(f.input, sent);
    const stage = f.run();
    await drained(f.log, f.stage.group, f.input);
    await stage.stop();
    expect(await f.values()).toEqual(sent.map(({ value }, index) => `0:${index + 1}:${value}`));

    for (const bytes of [3_000_000, 500_000, 240 * 1024, 3]) {
      const value = Buffer.alloc(bytes, `${bytes} bytes`);
      await f.log.rewriteState(f.stage, 0, ({ state }) => state.put('large', value));
      const restored = await f.log.readState(f.stage, 0);
      expect([[...restored.keys()], restored.get('large')?.equals(value)]).toEqual([['count', 'large'], true]);
    }
  });

  it('a repeat is recognised under a small limit, and a record that cannot fit fails its own append alone', async () => {
    const f = await fixture();
    await configureKafkaTopic(f.input, SMALL);
    const sent = records(3400);
    for (const log of [f.log, f.open()]) await log.append(f.input, sent, { idempotencyKey: 'k' });
    const [seen, values] = [new Set<string>(), [] as string[]];
    for await (const { records } of f.log.tail(f.input, { from: 'start', untilEnd: true })) {
      while (records.next()) {
        if (records.batchId !== null && seen.size === seen.add(records.batchId).size) records.skipRun();
        else values.push(records.bytes.toString('utf8', records.valueStart, records.valueEnd));
      }
    }
    expect(values).toEqual(sent.map(({ value }) => value));

    const appendBoth = (log: Log) =>
      Promise.allSettled([300_000, 10].map((bytes) => log.append(f.input, records(1, bytes))));
    const refused = [
      { reason: { name: 'InputError', message: expect.stringContaining('max.message.bytes') } },
      { status: 'fulfilled' },
    ];
    expect(await appendBoth(f.open())).toMatchObject(refused);
    // This log has read the limit before it was lowered, and learns the new one from the broker's refusal.
    expect((await appendBoth(f.log))[0]).toMatchObject({ reason: { name: 'UnavailableError' } });
    expect(await appendBoth(f.log)).toMatchObject(refused);
  });

  it.each(['gzip', 'snappy', 'lz4', 'zstd'])('writes %s that the broker validates and stores', async (compression) => {
    const f = await fixture();
    const { proxy } = await f.openProxied();
    let sentBytes = 0;
    proxy.always(
      requests('Produce', 'my-client'),
      ({ request, forward }) => ((sentBytes += request.length), forward()),
    );
    const log = f.open({ KAFKA_BROKERS: proxy.brokers, KAFKA_COMPRESSION: compression, KAFKA_CLIENT_ID: 'my-client' });
    const sent = records(3000);
    await log.append(f.input, sent);
    f.run(log);
    await f.drained();
    expect(await f.values()).toEqual(sent.map(({ value }, index) => `0:${index + 1}:${value}`));
    expect(sentBytes).toBeGreaterThan(0);
    expect(sentBytes).toBeLessThan((2 * 3000 * 100) / 4);
  });
});
