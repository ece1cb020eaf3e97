import { setTimeout as sleep } from 'node:timers/promises';
import { InputError, messageOf, tenantTopics } from '@tideline/commons';
import type { Platform } from '../service';
import type { Health } from './health';

const INTERVAL_WHEN_UP_MS = 5000;
const INTERVAL_WHEN_DOWN_MS = 1000;

/**
 * Keeps asking the back ends whether they answer and are migrated, so that readiness and the log can name them.
 * Rejects on a mistake that no retry can fix: a service without stages has nothing else that would end it.
 */
export async function watchBackEnds(
  platform: Platform,
  usesTables: boolean,
  health: Health,
  signal: AbortSignal,
): Promise<void> {
  const watch = async (name: string, probe: () => Promise<void>): Promise<void> => {
    let waitingFor: string | null = `a first answer from ${name}`;
    health.watch(() => ({ waitingFor }));
    while (!signal.aborted) {
      const problem = await probe().then(() => null, passingProblem);
      if (signal.aborted) return;
      if (problem !== null && problem !== waitingFor) platform.logger.warn(`${problem}; trying again`);
      waitingFor = problem;
      const intervalMs = problem === null ? INTERVAL_WHEN_UP_MS : INTERVAL_WHEN_DOWN_MS;
      await sleep(intervalMs, undefined, { signal }).catch(() => undefined);
    }
  };

  const { errors } = tenantTopics(platform.config.tenant);
  const probeLog = async (): Promise<void> => {
    if ((await platform.log.partitionCount(errors)) !== null) return;
    throw new Error(`the topic ${errors} does not exist: \`tideline migrate\` creates it`);
  };
  await Promise.all([watch('the log', probeLog), usesTables && watch('the tables', () => platform.tables.ping())]);
}

function passingProblem(error: unknown): string {
  if (error instanceof InputError) throw error;
  return messageOf(error);
}
