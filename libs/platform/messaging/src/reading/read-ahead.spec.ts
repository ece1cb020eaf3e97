import { MemoryPool } from '@tideline/commons';
import type { FetchSource } from '../backend';
import { Bell, scopeOf } from '../waiting';
import { PartitionReader } from './partition-reader';
import { ReadAhead } from './read-ahead';

const MB = 2 ** 20;

it.each([
  ['a backlog', 3],
  ['a burst at the end of the log', 1],
])('the readers of 40 partitions hold no more than their pool of %s, and all get through', async (_, fetches) => {
  const life = scopeOf();
  const { signal } = life;
  const [bell, bytes] = [new Bell(), Buffer.alloc(MB)];
  const readAhead = new ReadAhead(new MemoryPool(4 * MB).join(signal));
  const readers = Array.from({ length: 40 }, () => {
    let calls = 0;
    const source: FetchSource = {
      async fetch(fromOffset, waitMs) {
        // The burst arrives while the reader waits at the end of an empty log.
        const endOffset = fetches === 1 && calls++ === 0 ? 0 : fetches;
        if (waitMs > 0 && fromOffset === endOffset) await new Bell().wait(signal);
        return { bytes, fromOffset, nextOffset: Math.min(fromOffset + 1, endOffset), endOffset };
      },
    };
    return new PartitionReader(source, { offset: 0, waitMs: 1000, bell, signal, readAhead });
  });
  const rounds: number[] = [];
  while (rounds.reduce((a, b) => a + b, 0) < 40 * fetches) {
    await new Promise((resolve) => setImmediate(resolve));
    const taken = readers.flatMap((reader) => reader.take() ?? []);
    rounds.push(taken.length);
    for (const fetched of taken) fetched.release();
  }
  life.abort();
  expect(Math.max(...rounds)).toBe(4);
});
