import { InputError, UnavailableError } from '@tideline/commons';
import { describeOnEachLog, drained, eventually, numberingFixtures, readTopic } from '@tideline/testing';
import type { Assignment, Task } from '../stage';

describeOnEachLog('a stage', (backend) => {
  const fixture = numberingFixtures(backend);

  it('handles each record once, across a stop that commits what is pending', async () => {
    const f = await fixture(2);
    let processed = 0;
    const stage = f.log.run({ ...f.stage, commitIntervalMs: 3_600_000 }, (assignment) => {
      const task = f.numbering(assignment);
      return { ...task, process: (topic, records) => void (task.process(topic, records), (processed += 1)) };
    });
    await f.send(3);
    await f.drained();
    await f.send(2);
    await eventually(() => processed === 4);
    expect(await f.log.lag(f.stage.group, f.input)).toEqual([2, 2]);
    expect(await f.log.members(f.stage.group)).toBe(1);
    await stage.stop();
    expect(await f.values()).toEqual(f.exactlyOnce());
    expect(await f.log.members(f.stage.group)).toBe(0);

    await f.send(2);
    f.run(f.open());
    await f.drained();
    expect(await f.values()).toEqual(f.exactlyOnce());
  });

  it('commits a task that returns early or has more to do, before it goes on', async () => {
    const f = await fixture();
    await f.send(2);
    const committed: number[] = [];
    f.log.run({ ...f.stage, commitIntervalMs: 3_600_000 }, ({ outbox }) => {
      let owed = 0;
      return {
        process: (_topic, records) => void (owed = records.next() ? 2 : 0),
        async tick() {
          if (owed === 0) return false;
          committed.push((await f.values()).length);
          outbox.to(f.output, 0).add(null, 'v');
          return --owed > 0;
        },
      };
    });
    await eventually(async () => (await f.values()).length === 4);
    expect(committed).toEqual([0, 1, 2, 3]);
  });

  it('waits while a task lacks a server, and keeps nothing of its failed tries', async () => {
    const f = await fixture();
    let down = true;
    const stage = f.run(f.log, (assignment) => {
      const task = f.numbering(assignment);
      return { ...task, tick: (tick) => (down ? Promise.reject(new UnavailableError('No store')) : task.tick(tick)) };
    });
    await f.send(3);
    await eventually(() => f.opened.length >= 3);
    expect(stage.health()).toEqual({ dead: null, waitingFor: expect.stringContaining('No store') });
    down = false;
    await f.drained();
    await f.ready(stage);
    expect(await f.values()).toEqual(f.exactlyOnce());
  });

  it('is dead while a task keeps failing, or is stuck, and never silently', async () => {
    const f = await fixture();
    await f.send(1);
    const failing = f.run(f.log, ({ state }) => {
      state.put('opened', Buffer.from('a commit that is no progress'));
      return { process: () => void JSON.parse('{'), tick: () => false };
    });
    await eventually(() => /JSON/.test(failing.health().dead ?? ''));
    await failing.stop();

    const stuck = f.run(f.open({ TIDELINE_STUCK_AFTER_MS: '1000' }), ({ signal }) => ({
      process: () => new Promise((_, reject) => signal.addEventListener('abort', reject)),
      tick: () => false,
    }));
    await eventually(() => /no progress/.test(stuck.health().dead ?? ''));
    expect(await f.log.lag(f.stage.group, f.input)).toEqual([1]);
  });

  it('gives up on an InputError', async () => {
    const f = await fixture();
    const stage = f.run(f.log, () => Promise.reject(new InputError('Changed')));
    await expect(stage.done).rejects.toThrow('Changed');
    expect(await f.log.members(f.stage.group)).toBe(0);
  });

  it('waits for its topics, and without state resumes from its offsets', async () => {
    const f = await fixture();
    const topic = `${f.tenant}.later`;
    const stage = { group: f.stage.group, inputs: [topic, f.input], commitIntervalMs: 20 };
    const seen: string[] = [];
    const open = ({ partition }: Assignment): Task => ({
      process(from, records) {
        while (records.next()) seen.push(`${from === topic ? 'later' : 'in'} ${partition} ${records.offset}`);
      },
      tick: () => false,
    });
    const first = f.log.run(stage, open);
    await eventually(() => first.health().waitingFor?.includes(`${topic} does not exist`) ?? false);
    await f.log.ensureTopics([{ name: topic, partitions: 2, kind: 'stream' }]);
    await f.log.append(topic, [{ key: null, value: '', partition: 1 }]);
    await drained(f.log, stage.group, topic);
    await first.stop();
    await f.send(1);
    f.log.run(stage, open);
    await f.drained();
    expect(seen).toEqual(['later 1 0', 'in 0 0']);
  });

  it('comes to rest at lag 0 when it feeds itself', async () => {
    const f = await fixture();
    let idleTicks = 0;
    f.log.run({ ...f.stage, inputs: [f.input, f.output] }, (assignment) => {
      const task = f.numbering(assignment);
      return {
        process(topic, records) {
          idleTicks = 0;
          if (topic === f.input) return task.process(topic, records);
          while (records.next());
        },
        tick(tick) {
          if (tick.caughtUp(f.input) && tick.caughtUp(f.output)) idleTicks++;
          return task.tick(tick);
        },
      };
    });
    await f.send(2);
    await drained(f.log, f.stage.group, f.input, f.output);
    const stateEnd = async () => (await readTopic(f.log, f.stateTopic)).at(-1)?.offset;
    const before = await stateEnd();
    await eventually(() => idleTicks >= 4);
    expect(await stateEnd()).toBe(before);
    expect(await f.log.lag(f.stage.group, f.output)).toEqual([0]);
  });

  it('restores live keys in the order of their last writes, and nothing of an edit that failed', async () => {
    const { log, stage } = await fixture();
    const long = 'k'.repeat(5000);
    await log.rewriteState(stage, 0, ({ state }) =>
      ['a', 'b', long].forEach((key) => state.put(key, Buffer.from('1'))),
    );
    await log.rewriteState(stage, 0, ({ state }) => (state.delete('b'), state.put('a', Buffer.alloc(0))));
    const failed = log.rewriteState(stage, 0, ({ state }) => (state.delete('a'), Promise.reject(new Error('no'))));
    await expect(failed).rejects.toThrow('no');
    expect([...(await log.readState(stage, 0))].map(([key, value]) => [key, String(value)])).toEqual([
      [long, '1'],
      ['a', ''],
    ]);
  });

  it('refuses the commit of a writer that a later one has fenced', async () => {
    const f = await fixture();
    const stale = f.log.rewriteState(f.stage, 0, async ({ state, outbox }) => {
      state.put('by', Buffer.from('stale'));
      outbox.to(f.output, 0).add(null, 'stale');
      await f.open().rewriteState(f.stage, 0, (later) => later.state.put('by', Buffer.from('later')));
    });
    await expect(stale).rejects.toThrow(UnavailableError);
    expect([String((await f.log.readState(f.stage, 0)).get('by')), await f.values()]).toEqual(['later', []]);
  });

  it('refuses a changed number of partitions until the state is rewritten', async () => {
    const f = await fixture();
    await f.send(2);
    const first = f.run();
    await f.drained();
    await first.stop();
    await f.log.growTopic(f.input, 2);
    await expect(f.run().done).rejects.toThrow('tideline rescale');
    await f.log.growTopic(f.stateTopic, 2);
    await expect(f.run().done).rejects.toThrow('tideline rescale');

    await f.log.rewriteState(f.stage, 0, () => undefined);
    f.run();
    await f.send(1);
    await f.drained();
    expect(await f.values()).toEqual(f.exactlyOnce());
  });
});
