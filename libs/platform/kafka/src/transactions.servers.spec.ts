import { once } from 'node:events';
import {
  describeWithServers,
  dropAnswer,
  eventually,
  kafkaLog,
  numberingFixtures,
  requests,
  type KafkaApi,
  type Meddler,
} from '@tideline/testing';
import { openAtomicWriter } from './atomic-writer';
import { sequenceAfter } from './producer';

const STEPS: KafkaApi[] = ['AddPartitionsToTxn', 'Produce', 'AddOffsetsToTxn', 'TxnOffsetCommit', 'EndTxn'];

/** Lets the broker act, and then changes an error code: that of the topic's first partition, or the answer's last. */
const refuseWith =
  (code: number, topic?: string): Meddler =>
  async ({ forward }) => {
    const answer = await forward();
    answer.writeInt16BE(code, topic ? answer.indexOf(topic) + topic.length + 8 : answer.length - 2);
    return answer;
  };

describeWithServers('commits on Kafka', () => {
  const fixture = numberingFixtures(kafkaLog);

  it('survive a lost request and a lost answer at every step', async () => {
    const f = await fixture();
    const { log, proxy } = await f.openProxied();
    f.run(log);
    for (const api of STEPS) {
      for (const meddle of [async () => null, dropAnswer]) {
        await Promise.all([proxy.next(requests(api), meddle), f.send(2)]);
        await f.drained();
      }
    }
    await f.send(2);
    await f.drained();
    expect(await f.values()).toEqual(f.exactlyOnce());
  });

  it('go on without a restore when a coordinator is busy or has moved, or a partition is refused', async () => {
    const f = await fixture();
    const { log, proxy } = await f.openProxied();
    f.run(log);
    const refusals: [KafkaApi, Meddler][] = [
      ['AddOffsetsToTxn', refuseWith(51)], // CONCURRENT_TRANSACTIONS
      ['TxnOffsetCommit', refuseWith(16)], // NOT_COORDINATOR
      ['TxnOffsetCommit', refuseWith(14)], // COORDINATOR_LOAD_IN_PROGRESS
      ['Produce', refuseWith(6, f.output)], // NOT_LEADER, for one partition of two, after both were stored
    ];
    for (const [api, meddle] of refusals) {
      await Promise.all([proxy.next(requests(api), meddle), f.send(2)]);
      await f.drained();
    }
    expect(await f.values()).toEqual(f.exactlyOnce());
    expect(f.opened).toHaveLength(1);
  });

  it('lose nothing when a batch of the same size follows an aborted one', async () => {
    const f = await fixture();
    const { log, proxy } = await f.openProxied();
    f.run(log);
    // A code that kafkajs does not know, so the transaction is given up after its batches were stored.
    await Promise.all([proxy.next(requests('Produce'), refuseWith(120, f.output)), f.send(2)]);
    await f.drained();
    expect(await f.values()).toEqual(f.exactlyOnce());
    expect(f.opened).toHaveLength(2);
  });

  it('are not ended half-way by a commit request that arrives late', async () => {
    const f = await fixture();
    const { log, proxy } = await f.openProxied();
    f.run(log);
    const nextIsOpen = new AbortController();
    const late = proxy.next(requests('EndTxn'), async ({ hangUp, forward }) => {
      hangUp();
      await once(nextIsOpen.signal, 'abort');
      return forward();
    });
    await f.send(2);
    await f.drained();
    const committed = f.exactlyOnce();

    const release = proxy.hold(requests('TxnOffsetCommit'));
    await Promise.all([proxy.next(requests('AddOffsetsToTxn'), ({ forward }) => forward()), f.send(2)]);
    nextIsOpen.abort();
    await late;
    await f.log.readState(f.stage, 0);
    expect(await f.values()).toEqual(committed);
    release();
    await f.drained();
    expect(await f.values()).toEqual(f.exactlyOnce());
  });

  it('hide two transactions that were aborted in the other order than they began', async () => {
    const f = await fixture();
    const { proxy } = await f.openProxied();
    const write = async (env: NodeJS.ProcessEnv, id: string, value: string) => {
      const writer = await openAtomicWriter(env, `${f.tenant}.${id}`);
      await writer.commit([{ topic: f.output, records: [{ key: null, value }] }]).finally(writer.close);
    };
    proxy.always(requests('EndTxn'), async () => null);
    for (const id of ['a', 'b'])
      await expect(write({ KAFKA_BROKERS: proxy.brokers }, id, 'aborted')).rejects.toThrow('unknown');
    for (const id of ['b', 'a']) await write(kafkaLog.env, id, id);
    expect(await f.values()).toEqual(['b', 'a']);
  });

  it('of appends store each record once, when answers are lost', async () => {
    const f = await fixture(3);
    const { log, proxy } = await f.openProxied();
    let produces = 0;
    proxy.always((exchange) => exchange.api === 'Produce' && ++produces % 2 === 1, dropAnswer);
    const values = Array.from({ length: 3000 }, (_, i) => String(i).padEnd(2000));
    const append = (from: number) =>
      log.append(
        f.input,
        values.slice(from, from + 1500).map((value) => ({ key: null, value })),
      );
    await Promise.all([append(0), append(1500)]);
    await eventually(async () =>
      expect((await f.values(f.input)).map(Number).sort((a, b) => a - b)).toEqual(values.map(Number)),
    );
    expect(produces).toBeGreaterThanOrEqual(4);
  });
});

it('a sequence keeps its remainder when it wraps round', () => {
  expect(sequenceAfter(2 ** 31 - 2, 5)).toBe(3);
});
