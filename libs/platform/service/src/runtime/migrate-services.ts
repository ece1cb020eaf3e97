import { messageOf, retry } from '@tideline/commons';
import type { Platform, Service } from '../service';

/** Runs every service's migrations. A server that is down is tried again, and named, until `signal` aborts or `onWait` throws. */
export async function migrateServices(
  services: readonly Service[],
  platform: Platform,
  signal: AbortSignal | undefined,
  onWait?: (reason: string) => void,
): Promise<void> {
  const onRetry = (error: unknown): void => {
    platform.logger.warn(`${messageOf(error)}; trying again`);
    onWait?.(messageOf(error));
  };
  for (const service of services) {
    const policy = { attempts: Infinity, firstDelayMs: 500, maxDelayMs: 5000, signal, onRetry };
    await retry(async () => service.migrate?.(platform), policy);
  }
}
