import { createLogger } from '@tideline/commons';
import { loadConfig, withDemoAlert } from '@tideline/config';
import { compilePipelines, findPipeline, type Pipeline } from '@tideline/pipelines';
import type { Platform } from '@tideline/service';
import { taxiCode } from '@tideline/taxi-analytics/code';
import { DEFAULT_DATA_DIR } from './options/common-options';
// eslint-disable-next-line @nx/enforce-module-boundaries -- this entry point loads none of the service

export type Tenant = Pick<Platform, 'config' | 'pipelines'>;

/** The values of `configOption()` and `dataOption()`. */
export interface TenantFlags {
  config?: string;
  data?: string;
}

/** The configuration and its pipelines, both checked. */
export function loadTenant(configPath?: string, env = process.env): Tenant {
  const loaded = loadConfig(configPath, env);
  const config = env.TIDELINE_DEMO === 'true' ? withDemoAlert(loaded) : loaded;
  return { config, pipelines: compilePipelines(config, { taxi: taxiCode }) };
}

/** The pipeline that a command's argument names. */
export function namedPipeline({ pipelines }: Tenant, name: string): Pipeline {
  return findPipeline(pipelines, name, 'Name the file that declares it with --config');
}

/** Opens the back end that the environment selects, runs `use` on it, and closes it. */
export async function withPlatform<T>(
  flags: TenantFlags,
  needs: { tables: boolean },
  use: (platform: Platform) => Promise<T>,
): Promise<T> {
  const tenant = loadTenant(flags.config);
  const { chooseBackEnd, closePlatform, openPlatform } = await import('@tideline/service');
  const { env } = process;
  chooseBackEnd(env, needs.tables);
  const logger = createLogger({ tenant: tenant.config.tenant });
  const platform = await openPlatform({ ...tenant, env, logger, dataDir: flags.data ?? DEFAULT_DATA_DIR });
  try {
    return await use(platform);
  } finally {
    await closePlatform(platform);
  }
}
