import { seededRandom, UnavailableError } from '@tideline/commons';
import { eventually } from '@tideline/testing';
import { type BatchWriter, ItemError } from './batch-writer';
import { type PublishFailure, PublishError } from './ledger';
import { type Producer, Publisher, type PublisherOptions } from './publisher';

interface Item {
  key: string;
  value?: number;
  bytes?: number;
}
type Write = Item & { bytes: number };

/** `decide` can delay a call, make it fail, or leave some of its items unprocessed. */
function setUp(
  decide: (batch: readonly Write[]) => string[] | Promise<string[]>,
  more: Partial<PublisherOptions<Item>> = {},
) {
  const stored = new Map<string, number | undefined>();
  const calls: string[][] = [];
  const failures: PublishFailure<Item>[] = [];
  const writer: BatchWriter<Item, Write> = {
    maxBatchItems: 5,
    maxBatchBytes: 100,
    prepare(item) {
      if (item.key === '') throw new ItemError('no key');
      return { bytes: 1, ...item };
    },
    async write(batch) {
      calls.push(batch.map(({ key }) => key));
      const left = await decide(batch);
      for (const { key, value } of batch) if (!left.includes(key)) stored.set(key, value);
      return left;
    },
  };
  const publisher = new Publisher(writer, {
    maxInFlight: 2,
    maxQueueSize: 10,
    retry: { attempts: 3, firstDelayMs: 1, maxDelayMs: 1 },
    onFailure: (failure) => failures.push(failure),
    ...more,
  });
  return { publisher, stored, calls, failures };
}

function gate() {
  let open!: () => void;
  const opened = new Promise<string[]>((resolve) => (open = () => resolve([])));
  return { open, opened };
}

const itemsOf = (prefix: string, count: number, bytes = 1): Item[] =>
  Array.from({ length: count }, (_, n) => ({ key: `${prefix}${n}`, bytes }));

async function produce(producer: Producer<Item>, items: Item[]): Promise<void> {
  for (const item of items) await producer.publish(item);
  await producer.flush();
}

describe('Publisher', () => {
  it.each([
    ['items', 1, [5, 5, 2]],
    ['bytes', 30, [3, 3, 3, 3]],
  ])('fills batches up to their limit of %s', async (_, bytes, sizes) => {
    const { publisher, calls } = setUp(() => []);
    await produce(publisher.producer(), itemsOf('a', 12, bytes));
    expect(calls.map((keys) => keys.length)).toEqual(sizes);
  });

  it.each([
    ['items', {}, 20],
    ['bytes', { maxQueueBytes: 6 }, 16],
  ])('makes a producer wait when the queue is full of %s', async (_, limits, room) => {
    const { open, opened } = gate();
    const { publisher, calls, stored } = setUp(() => opened, limits);
    const producer = publisher.producer();
    let admitted = 0;
    for (const item of itemsOf('a', 50)) void producer.publish(item).then(() => admitted++);
    await new Promise(setImmediate);
    expect({ admitted, calls: calls.length }).toEqual({ admitted: room, calls: 2 });
    open();
    await producer.flush();
    expect(stored.size).toBe(50);
  });

  it("flushes one producer while another's items are stuck, and serves one that comes after all have left", async () => {
    const { open, opened } = gate();
    const { publisher, stored } = setUp(([{ key }]) => (key.startsWith('slow') ? opened : []));
    const slow = produce(publisher.producer(), itemsOf('slow', 5)).then(() => stored.size);
    await new Promise(setImmediate);
    await produce(publisher.producer(), itemsOf('quick', 32));
    expect(stored.size).toBe(32);
    open();
    expect(await slow).toBe(37);
    await produce(publisher.producer(), itemsOf('last', 1));
    expect(stored.has('last0')).toBe(true);
  });

  it('never lets a retry overwrite a newer item of its key', async () => {
    const { open, opened } = gate();
    const { publisher, stored, calls } = setUp(() => (calls.length === 1 ? opened.then(() => ['a']) : []));
    const producer = publisher.producer();
    await producer.publish({ key: 'a', value: 1 });
    await eventually(() => calls.length === 1, { intervalMs: 1 });
    await producer.publish({ key: 'a', value: 2 });
    await produce(publisher.producer(), [{ key: 'b' }]);
    open();
    await producer.flush();
    expect(calls).toEqual([['a'], ['b'], ['a'], ['a']]);
    expect(stored.get('a')).toBe(2);
  });

  it('reports each item that finally fails to its own producer, and stores the rest', async () => {
    const { publisher, stored, failures } = setUp((batch) => {
      if (batch.some(({ key }) => key === 'poison')) throw new ItemError('refused');
      return batch.filter(({ key }) => key === 'stuck').map(({ key }) => key);
    });
    const unlucky = publisher.producer();
    const flushed = produce(unlucky, [{ key: 'poison' }, { key: '' }, { key: 'fine' }, { key: 'stuck' }]).catch(
      (e) => e,
    );
    await produce(publisher.producer(), itemsOf('a', 7));
    expect(await flushed).toMatchObject({ name: 'PublishError', count: 3 });
    expect(failures.map(({ item, error }) => `${item.key}: ${(error as Error).message}`).sort()).toEqual([
      ': no key',
      'poison: refused',
      'stuck: left unprocessed 3 times in a row',
    ]);
    expect(stored.size).toBe(8);
    await expect(unlucky.flush()).rejects.toThrow(PublishError);
  });

  it.each([
    ['an outage after its attempts', new UnavailableError('down'), 3],
    ['a refusal at once', new Error('denied'), 1],
  ])('gives up on %s', async (_, error, attempts) => {
    const { publisher, calls } = setUp(() => Promise.reject(error));
    await expect(produce(publisher.producer(), itemsOf('a', 5))).rejects.toThrow(
      `5 items were not stored: ${error.message}`,
    );
    expect(calls).toHaveLength(attempts);
  });

  it('keeps going for as long as each call stores something', async () => {
    const { publisher, calls } = setUp((batch) => batch.slice(1).map(({ key }) => key));
    await produce(publisher.producer(), itemsOf('a', 5));
    expect(calls).toHaveLength(5);
  });

  it('cuts a long back-off short when it is aborted, and frees blocked producers', async () => {
    const stop = new AbortController();
    const retry = { firstDelayMs: 3_600_000, maxDelayMs: 3_600_000, signal: stop.signal };
    const { publisher, calls } = setUp(() => Promise.reject(new UnavailableError('down')), { retry });
    const producing = produce(publisher.producer(), itemsOf('a', 50));
    await eventually(() => calls.length === 2, { intervalMs: 1 });
    stop.abort(new Error('stopped'));
    await expect(producing).rejects.toThrow('50 items were not stored: stopped');
  });

  it.each([1, 2, 3, 4, 5, 6])('leaves the last item of every key, whatever the faults (seed %i)', async (seed) => {
    const random = seededRandom(seed);
    const busy = new Set<string>();
    const overlaps: string[] = [];
    const limits = { maxInFlight: 1 + (seed % 4), maxQueueSize: seed ** 2, retry: { attempts: 99, maxDelayMs: 0 } };
    const { publisher, stored } = setUp(async (batch) => {
      for (const { key } of batch) if (busy.size === busy.add(key).size) overlaps.push(key);
      while (random() < 0.7) await new Promise(setImmediate);
      for (const { key } of batch) busy.delete(key);
      if (random() < 0.1) throw new UnavailableError('throttled');
      return batch.filter(() => random() < 0.2).map(({ key }) => key);
    }, limits);
    const expected = new Map<string, number>();
    let value = 0;
    const run = async (producer: Producer<Item>): Promise<void> => {
      const own = new Map<string, number>();
      for (let n = 0; n < 60; n++) {
        const key = `k${Math.floor(random() * 25)}`;
        expected.set(key, ++value);
        own.set(key, value);
        await producer.publish({ key, value });
      }
      await producer.flush();
      for (const [key, least] of own) expect(stored.get(key)).toBeGreaterThanOrEqual(least);
    };
    await Promise.all([1, 2, 3].map(() => run(publisher.producer())));
    expect(stored).toEqual(expected);
    expect(overlaps).toEqual([]);
  });
});
