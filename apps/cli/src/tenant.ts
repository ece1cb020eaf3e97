import { createLogger } from '@tideline/commons';
import { loadConfig, withDemoAlert } from '@tideline/config';
import { codeOf, type Extension } from '@tideline/extensions';
import { aggregateWarnings, compilePipelines, findPipeline, type Pipeline } from '@tideline/pipelines';
import type { Platform } from '@tideline/service';
import { ruleWarnings } from '@tideline/workflows/rule';
import { EXTENSIONS } from './extensions';
import { DEFAULT_DATA_DIR } from './options/common-options';

export type LoadedTenant = Pick<Platform, 'config' | 'pipelines'> & { extensions: readonly Extension[] };

/** The values of `configOption()` and `dataOption()`. */
export interface TenantFlags {
  config?: string;
  data?: string;
}

const printWarning = (warning: string): unknown => process.stderr.write(`warning: ${warning}\n`);

/** The configuration and its pipelines, both checked. `warn` is told of settings that are probably not what was meant. */
export function loadTenant(configPath?: string, env = process.env, warn = printWarning): LoadedTenant {
  const loaded = loadConfig(configPath, env, EXTENSIONS);
  const config = env.TIDELINE_DEMO === 'true' ? withDemoAlert(loaded) : loaded;
  const pipelines = compilePipelines(config, codeOf(EXTENSIONS));
  for (const { name, windowing } of pipelines.values()) {
    for (const warning of aggregateWarnings(name, windowing.aggregates)) warn(warning);
  }
  for (const warning of ruleWarnings(config, pipelines)) warn(warning);
  return { config, pipelines, extensions: EXTENSIONS };
}

/** The pipeline that a command's argument names. */
export function namedPipeline({ pipelines }: Pick<Platform, 'pipelines'>, name: string): Pipeline {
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
