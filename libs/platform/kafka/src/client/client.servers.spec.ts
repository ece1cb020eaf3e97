import { createHook } from 'node:async_hooks';
import { execFileSync } from 'node:child_process';
import { setTimeout as sleep } from 'node:timers/promises';
import { UnavailableError } from '@tideline/commons';
import { partitionOf } from '@tideline/messaging';
import {
  describeIf,
  describeWithServers,
  eventually,
  findProgram,
  freePort,
  hasServers,
  kafkaLog,
  numberingFixtures,
  readTopic,
  requests,
  serverEnv,
} from '@tideline/testing';

describeWithServers('the Kafka client', () => {
  const fixture = numberingFixtures(kafkaLog);

  it('lets an idle connection sleep', async () => {
    const f = await fixture();
    await f.send(1);
    let timers = 0;
    const hook = createHook({ init: (_id, type) => void (type === 'Timeout' && timers++) }).enable();
    await sleep(300);
    hook.disable();
    expect(timers).toBeLessThan(10);
  });

  it('uses the partitions that have a leader while another has none', async () => {
    const f = await fixture(2);
    const { log, proxy } = await f.openProxied();
    let leaderless = -1;
    proxy.always(requests('Metadata', f.input), async ({ forward }) => {
      const answer = await forward();
      // The first partition listed: its error code, its number and its leader.
      const at = answer.indexOf(f.input) + f.input.length + 5;
      answer.writeInt16BE(5, at);
      leaderless = answer.readInt32BE(at + 2);
      answer.writeInt32BE(-1, at + 6);
      return answer;
    });
    expect(await log.partitionCount(f.input)).toBe(2);
    await log.append(f.input, [{ key: null, value: 'v', partition: 1 - leaderless }]);
    expect(await f.values(f.input)).toEqual(['v']);
  });

  it('names a broker that is down, passes over it if there is another, and stops at once', async () => {
    const f = await fixture();
    const down = `127.0.0.1:${await freePort()}`;
    expect(await f.open({ KAFKA_BROKERS: `${down},${serverEnv.KAFKA_BROKERS}` }).partitionCount(f.input)).toBe(1);

    const log = f.open({ KAFKA_BROKERS: down });
    const stage = f.run(log);
    await expect(f.send(1, log)).rejects.toThrow(UnavailableError);
    await eventually(() => expect(stage.health()).toEqual({ dead: null, waitingFor: expect.stringContaining(down) }));
    expect(f.logged).toContainEqual(expect.stringContaining(`Kafka at ${down} cannot be reached`));
    await stage.stop();
  });

  describeIf(hasServers && findProgram('kcat') !== undefined, 'kcat')('with kcat', () => {
    const kcat = (args: string, input = '') =>
      execFileSync('kcat', ['-b', serverEnv.KAFKA_BROKERS, ...args.split(' ')], { input, encoding: 'utf8' });

    it('reads every codec, agrees on partitions, and writes what kcat can read', async () => {
      const f = await fixture(3);
      const lines = ['none', 'gzip', 'snappy', 'lz4', 'zstd'].flatMap((codec) => {
        const some = Array.from({ length: 500 }, (_, i) => `key-${i}=${codec} ${'value '.repeat(50)}${i}`);
        kcat(`-P -t ${f.input} -K = -z ${codec} -H trace=x -X partitioner=murmur2_random`, some.join('\n'));
        return some;
      });
      const records = await readTopic(f.log, f.input);
      expect(records.map(({ key, value }) => `${key}=${value}`).sort()).toEqual(lines.sort());
      expect(records.filter(({ key, partition }) => partitionOf(key!, 3) !== partition)).toEqual([]);

      f.run();
      await f.drained();
      const read = kcat(`-C -t ${f.output} -e -q -X check.crcs=true -X isolation.level=read_committed`);
      expect(read.trimEnd().split('\n').sort()).toEqual((await f.values()).sort());
      expect(await f.values()).toHaveLength(lines.length);
    });
  });
});
