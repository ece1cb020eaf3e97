import { createLogger, messageOf, parseShard, Progress } from '@tideline/commons';
import { publish, type PublishOptions } from '@tideline/event-generator';

export type PublishFlags = Omit<PublishOptions, 'shard' | 'env' | 'logger' | `on${string}`> & { shard?: string };

/** Prints the outcome as one JSON line, and each item that failed as a line on standard error. */
export async function runPublish(flags: PublishFlags): Promise<void> {
  const startedMs = Date.now();
  let progress = new Progress('records');
  let earlier = { total: flags.count, done: 0 };
  const outcome = await publish({
    ...flags,
    shard: parseShard(flags.shard),
    env: process.env,
    logger: createLogger(),
    onStart(records) {
      earlier = records;
      progress = new Progress('records', records.done / records.total);
      if (records.done > 0) process.stderr.write(`Resuming: ${records.done} of ${records.total} records are there.\n`);
    },
    onProgress: (records) => progress.update(records, (earlier.done + records) / earlier.total),
    onFailure({ item, error }) {
      progress.clear();
      const id = JSON.stringify(String(item.id).slice(0, 2048));
      process.stderr.write(`The item ${id} was not stored: ${messageOf(error)}\n`);
    },
  }).finally(() => progress.clear());

  const seconds = (Date.now() - startedMs) / 1000;
  process.stdout.write(`${JSON.stringify({ ...outcome, seconds })}\n`);
  if (outcome.failedItems > 0) {
    throw new Error(`items not stored: ${outcome.failedItems}. Their parts are withheld; run again to retry them`);
  }
  const rate = Math.round(outcome.records / seconds);
  const end = outcome.manifest ? `The manifest is ${outcome.manifest}` : 'The last shard will write the manifest';
  process.stderr.write(`Published ${outcome.records} records and ${outcome.items} items, ${rate} records/s. ${end}.\n`);
}
