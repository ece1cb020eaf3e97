import { type PublishFailure, type Item, ItemError, type ItemStore, PublishError, Publisher } from '@tideline/bulk';
import { mapConcurrently, messageOf } from '@tideline/commons';
import type { RecordMaker } from './built-in-records';
import type { Destination } from './destination';
import { PartBuffer } from './part-buffer';
import type { Part } from './plan';

export interface PartWriting {
  makeRecord: RecordMaker;
  destination: Pick<Destination, 'writePart'>;
  /** Without a table, the items are not written. */
  itemStore?: ItemStore;
  expectedPartBytes: number;
  maxInFlight: number;
  maxQueueSize: number;
  maxAttempts: number;
  onFailure(failure: PublishFailure<Item>): void;
  /** The records generated so far. */
  onProgress(records: number): void;
}

export interface WrittenParts {
  parts: number;
  records: number;
  items: number;
  failedItems: number;
}

/** Of the parts under way, one is being generated while the others wait for their items or are being uploaded. */
const PARTS_AT_ONCE = 4;
const MAX_FAILED_ITEMS = 1000;
const PROGRESS_EVERY_RECORDS = 256;

/**
 * Generates each part, waits until its items are stored, and only then writes it. A part with a failed item is
 * withheld while the others go on. A failure of the store itself, or a thousand failed items, ends the run.
 */
export async function writeParts(parts: readonly Part[], job: PartWriting): Promise<WrittenParts> {
  const written = { parts: 0, records: 0, items: 0, failedItems: 0 };
  const stop = new AbortController();
  const { signal } = stop;
  const onFailure = (failure: PublishFailure<Item>): void => {
    // An item that the stop interrupted does not count as failed, since the next run writes it.
    if (signal.aborted && failure.error === signal.reason) return;
    job.onFailure(failure);
    if (!(failure.error instanceof ItemError))
      stop.abort(new Error(messageOf(failure.error), { cause: failure.error }));
    if (++written.failedItems >= MAX_FAILED_ITEMS)
      stop.abort(new Error(`stopped after ${MAX_FAILED_ITEMS} failed items`));
  };
  const retry = { attempts: job.maxAttempts, signal };
  const publisher = job.itemStore && new Publisher(job.itemStore, { ...job, retry, onFailure });
  const spareBuffers: PartBuffer[] = [];
  let generated = 0;
  let generating: Promise<unknown> = Promise.resolve();

  async function writePart({ name, firstIndex, records }: Part): Promise<void> {
    const lines = spareBuffers.pop() ?? new PartBuffer(job.expectedPartBytes);
    const producer = publisher?.producer();
    let items = 0;
    const generate = async (): Promise<void> => {
      for (let index = firstIndex; index < firstIndex + records; index++) {
        signal.throwIfAborted();
        const making = job.makeRecord(index, name, lines);
        const made = Array.isArray(making) ? making : await making;
        for (const item of producer ? made : []) {
          await producer?.publish(item);
          items++;
        }
        if (++generated % PROGRESS_EVERY_RECORDS === 0) job.onProgress(generated);
      }
    };
    // Parts take turns: generated side by side they would all end at once, and leave the store idle meanwhile.
    await (generating = generating.then(generate));
    try {
      await producer?.flush();
      await job.destination.writePart(name, lines);
      written.parts++;
      written.records += records;
      written.items += items;
    } catch (error) {
      if (!(error instanceof PublishError)) throw error;
    }
    lines.clear();
    spareBuffers.push(lines);
  }

  await mapConcurrently(parts, PARTS_AT_ONCE, (part) =>
    writePart(part).catch((error: unknown) => {
      stop.abort(error);
      signal.throwIfAborted();
    }),
  );
  signal.throwIfAborted();
  return written;
}
