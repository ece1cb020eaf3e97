import { shareThread } from '@tideline/commons';
import type { Backend } from '../backend';
import { BatchCursor } from '../batches/batch-cursor';
import type { TailOptions } from '../log';
import type { RecordCursor } from '../records';
import { bufferPools } from '../runner/buffer-pools';
import { Bell, scopeOf } from '../waiting';
import { PartitionReader } from './partition-reader';
import { ReadAhead } from './read-ahead';

const WAIT_MS = 10_000;

type Piece = { partition: number; records: RecordCursor };

interface Bounds {
  backend: Backend;
  starts: number[];
  ends: number[] | null;
}

/** The first and last offsets are looked up at once, and not when the caller starts to iterate. */
export function tail(
  opening: Promise<Backend>,
  topic: string,
  options: TailOptions,
  closed: AbortSignal,
): AsyncIterable<Piece> {
  const bounds = opening.then(async (backend): Promise<Bounds> => {
    const starts = await backend.offsets(topic, options.from === 'start' ? 'start' : 'stableEnd');
    return { backend, starts, ends: options.untilEnd ? await backend.offsets(topic, 'end') : null };
  });
  // A failure is thrown by the loop, if there ever is one.
  bounds.catch(() => undefined);
  return read(bounds, topic, options.partition, [closed, options.signal]);
}

async function* read(
  bounds: Promise<Bounds>,
  topic: string,
  only: number | undefined,
  signals: (AbortSignal | undefined)[],
): AsyncGenerator<Piece> {
  const scope = scopeOf(...signals);
  const { signal } = scope;
  try {
    const { backend, starts, ends } = await bounds;
    const bell = new Bell();
    const readAhead = new ReadAhead(bufferPools().fetches.join(signal));
    const readers = new Map<number, PartitionReader>();
    const scopes = new Map<number, AbortController>();
    starts.forEach((offset, partition) => {
      if ((ends && offset >= ends[partition]) || partition !== (only ?? partition)) return;
      // A reader that has reached the end is stopped, so that it holds no room that the others need.
      const own = scopeOf(signal);
      scopes.set(partition, own);
      const source = backend.openSource(topic, partition, own.signal);
      readers.set(
        partition,
        new PartitionReader(source, { offset, waitMs: WAIT_MS, bell, signal: own.signal, readAhead }),
      );
    });
    while (readers.size > 0 && !signal.aborted) {
      let idle = true;
      for (const [partition, reader] of readers) {
        if (ends && reader.outage) throw reader.outage;
        const fetched = reader.take();
        if (!fetched || signal.aborted) continue;
        idle = false;
        const nextOffset = Math.min(fetched.nextOffset, ends?.[partition] ?? Infinity);
        if (nextOffset === ends?.[partition]) {
          readers.delete(partition);
          scopes.get(partition)?.abort();
        }
        yield { partition, records: new BatchCursor({ ...fetched, nextOffset }) };
        fetched.release();
        await shareThread();
      }
      if (idle) await bell.wait(signal);
    }
  } catch (error) {
    if (!signal.aborted) throw error;
  } finally {
    scope.abort();
  }
}
