import { createHash } from 'node:crypto';
import { shareThread } from '@tideline/commons';
import { BATCH_ID_HEADER, HEADER_BYTES } from '../batches/format';
import type { AppendPart } from '../batches/join-batches';
import { giveBack } from '../batches/slabs';
import { splitBatch } from '../batches/split-batch';

/**
 * A run is stored whole or not at all, so it must fit a topic with a small message limit. A repeated append must be cut
 * in the same places as the first, so this size cannot follow the topic's limit, and must not change.
 */
const RUN_BYTES = 120 * 1024;
const SEPARATOR = '.';

/**
 * Cuts the batches of one append into runs, and gives each an id of two parts. The second part covers the whole append,
 * so an append with one changed record is new in all its runs. The first is the id that release 0.1.0 gave the run's
 * batch, which covers only that batch. It lets a task recognise an append that was first made before the upgrade.
 */
export async function identifiedRuns(
  idempotencyKey: string,
  batches: ReadonlyMap<number, readonly Buffer[]>,
): Promise<Map<number, AppendPart[]>> {
  const hashed: { partition: number; batchId: string; pieces: Buffer[] }[] = [];
  for (const [partition, ofPartition] of batches) {
    for (const [index, batch] of ofPartition.entries()) {
      const batchId = idOf([idempotencyKey, partition, index], batch.subarray(HEADER_BYTES));
      const pieces = splitBatch(batch, RUN_BYTES);
      if (pieces.length > 1) giveBack(batch);
      hashed.push({ partition, batchId, pieces });
      await shareThread();
    }
  }
  const appendId = idOf(hashed.map(({ batchId }) => batchId));
  const runs = new Map([...batches.keys()].map((partition): [number, AppendPart[]] => [partition, []]));
  for (const { partition, batchId, pieces } of hashed) {
    for (const [index, batch] of pieces.entries()) {
      const id = batchId + SEPARATOR + idOf([appendId, batchId, index]);
      runs.get(partition)?.push({ batch, headers: { [BATCH_ID_HEADER]: id } });
    }
  }
  return runs;
}

/** Returns the part of a run's id to remember, and the id under which release 0.1.0 may have remembered the run. */
export function partsOfRunId(id: string): { own: string; released: string } {
  const at = id.indexOf(SEPARATOR);
  return { own: id.slice(at + 1), released: at < 0 ? id : id.slice(0, at) };
}

function idOf(place: unknown[], content: Buffer | string = ''): string {
  return createHash('sha256').update(JSON.stringify(place)).update(content).digest('base64url').slice(0, 22);
}
