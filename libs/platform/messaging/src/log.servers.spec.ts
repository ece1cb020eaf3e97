import { InputError, UnavailableError } from '@tideline/commons';
import { describeOnEachLog, numberingFixtures, readTopic } from '@tideline/testing';
import { MAX_RECORD_BYTES } from './batches/format';
import { partitionOf } from './batches/partitioner';

describeOnEachLog('the log', (backend) => {
  const fixture = numberingFixtures(backend);
  const keyless = (count: number) => Array.from({ length: count }, (_, i) => ({ key: null, value: `v${i}` }));

  it('creates topics once, grows them, and names one that is missing', async () => {
    const { log, input, tenant } = await fixture(2);
    await log.ensureTopics([{ name: input, partitions: 5, kind: 'stream' }]);
    expect(await log.partitionCount(input)).toBe(2);
    await log.growTopic(input, 3);
    await log.growTopic(input, 3);
    await log.append(input, [{ key: null, value: 'v', partition: 2 }]);
    expect(await log.lag(`${tenant}.nobody`, input)).toEqual([0, 0, 1]);
    await expect(log.growTopic(input, 2)).rejects.toThrow(InputError);

    expect(await log.partitionCount(`${tenant}.none`)).toBeNull();
    const refused = log.append(`${tenant}.none`, keyless(1));
    await expect(refused).rejects.toThrow(UnavailableError);
    await expect(refused).rejects.toThrow(`${tenant}.none does not exist`);
  });

  it("puts concurrent appends on their keys' partitions in the order of the calls, and spreads the keyless", async () => {
    const { log, input, output } = await fixture(3);
    const records = Array.from({ length: 300 }, (_, i) => ({ key: `ké${i % 7}`, value: String(i) }));
    await Promise.all(records.map((record, i) => log.append(input, [record], i % 50 ? {} : { idempotencyKey: 'k' })));
    const expected = records.map((record) => ({ ...record, partition: partitionOf(record.key, 3) }));
    expect(await readTopic(log, input)).toMatchObject(expected.sort((a, b) => a.partition - b.partition));

    await log.append(output, keyless(900));
    expect(new Set((await readTopic(log, output)).map(({ partition }) => partition)).size).toBe(3);
  });

  it('takes the largest record, and refuses an append with a larger one whole', async () => {
    const f = await fixture();
    const sized = (bytes: number) => [...keyless(1), { key: null, value: Buffer.alloc(bytes, 'x') }];
    await expect(f.log.append(f.input, sized(MAX_RECORD_BYTES + 1))).rejects.toThrow(InputError);
    await expect(f.log.append(f.input, [{ key: null, value: '', partition: 1 }])).rejects.toThrow('no partition 1');
    await f.log.append(f.input, sized(MAX_RECORD_BYTES));
    expect((await f.values(f.input)).map((value) => value?.length)).toEqual([2, MAX_RECORD_BYTES]);
  });

  it('takes a range of bytes as a value', async () => {
    const f = await fixture();
    const value = Buffer.from('one two'.padEnd(2 * MAX_RECORD_BYTES));
    await expect(f.log.append(f.input, [...keyless(1), { key: null, value, start: 4, end: 3 }])).rejects.toThrow(
      'no bytes',
    );
    await f.log.append(f.input, [{ key: 'k', value, start: 4, end: 7 }]);
    expect(await f.values(f.input)).toEqual(['two']);
  });

  it('gives a repeated append the same batch ids on the same partitions', async () => {
    const f = await fixture(3);
    const beforeMs = Date.now();
    await f.log.append(f.input, keyless(400), { idempotencyKey: 'a' });
    // These two share their batches.
    const other = f.open();
    await Promise.all(['b', 'a'].map((idempotencyKey) => other.append(f.input, keyless(400), { idempotencyKey })));
    const seen = new Map<string, number>();
    for await (const { partition, records } of f.log.tail(f.input, { from: 'start', untilEnd: true })) {
      for (; records.next(); records.skipRun()) {
        seen.set(`${partition} ${records.batchId}`, (seen.get(`${partition} ${records.batchId}`) ?? 0) + 1);
        expect(records.appendTimeMs).toBeGreaterThanOrEqual(beforeMs);
      }
    }
    expect([...seen.values()].sort()).toEqual([1, 1, 2, 2]);
  });

  it('tails from the end until it is told to stop', async () => {
    const { log, input } = await fixture();
    await log.append(input, [{ key: null, value: 'old' }]);
    const stop = new AbortController();
    const appending = setInterval(() => log.append(input, [{ key: null, value: 'new' }]).catch(() => undefined), 50);
    const values = new Set<string>();
    for await (const { records } of log.tail(input, { from: 'end', signal: stop.signal })) {
      while (records.next()) values.add(records.bytes.toString('utf8', records.valueStart, records.valueEnd));
      stop.abort();
    }
    clearInterval(appending);
    expect([...values]).toEqual(['new']);
  });
});
