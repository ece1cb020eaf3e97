import { setTimeout as sleep } from 'node:timers/promises';
import { type Logger, messageOf } from '@tideline/commons';
import type { Assignment } from '@tideline/messaging';

const SWEEP_INTERVAL_MS = 30_000;

/**
 * Deletes expired rows in the background, now and then at intervals, for as long as the assignment lasts. Only the
 * owner of partition 0 does it, so that one replica sweeps at a time.
 */
export function keepSweeping(
  { stage, partition, signal }: Assignment,
  logger: Logger,
  sweep: () => Promise<number>,
): void {
  const loop = async (): Promise<void> => {
    while (!signal.aborted) {
      try {
        const partitions = await sweep();
        if (partitions > 0) logger.info({ group: stage.group, partitions }, 'deleted expired partitions');
      } catch (error) {
        if (!signal.aborted) logger.warn(`expired rows could not be deleted: ${messageOf(error)}; trying again later`);
      }
      await sleep(SWEEP_INTERVAL_MS, undefined, { signal, ref: false }).catch(() => undefined);
    }
  };
  if (partition === 0) void loop();
}
