import { UnavailableError } from '@tideline/commons';
import { migrateServices } from '@tideline/service';
import { type TenantFlags, withPlatform } from '../tenant';
import { loadServices, SERVICE_NAMES } from './services';

export async function migrate(flags: TenantFlags & { wait: number }): Promise<void> {
  await withPlatform(flags, { tables: true }, async (platform) => {
    const services = await loadServices(SERVICE_NAMES);
    const patience = AbortSignal.timeout(flags.wait * 1000);
    // Giving up is decided between attempts, so that a slow migration that is making progress is never cut short.
    await migrateServices(services, platform, undefined, (reason) => {
      if (patience.aborted) throw new UnavailableError(`${reason}; gave up after ${flags.wait} s (see --wait)`);
    });
    process.stderr.write(`The topics and tables of the tenant ${platform.config.tenant} are up to date.\n`);
  });
}
