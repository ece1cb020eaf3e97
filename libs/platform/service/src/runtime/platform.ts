import { InputError } from '@tideline/commons';
import type { Platform } from '../service';

export interface PlatformOptions extends Omit<Platform, 'log' | 'tables'> {
  /** Where the embedded back end keeps its database. */
  dataDir: string;
}

/** Which back end the environment selects. Half a cluster is refused: results would go where nobody looks for them. */
export function chooseBackEnd(env: NodeJS.ProcessEnv, usesTables: boolean): 'embedded' | 'cluster' {
  const [kafka, cassandra] = [env.KAFKA_BROKERS?.trim(), env.CASSANDRA_CONTACT_POINTS?.trim()];
  if (!kafka && !cassandra) return 'embedded';
  const refuse = (set: string, missing: string): InputError =>
    new InputError(`${set} is set but ${missing} is not: set both for a cluster, or neither for the embedded back end`);
  if (!kafka) throw refuse('CASSANDRA_CONTACT_POINTS', 'KAFKA_BROKERS');
  if (!cassandra && usesTables) throw refuse('KAFKA_BROKERS', 'CASSANDRA_CONTACT_POINTS');
  return 'cluster';
}

export async function openPlatform({ dataDir, ...rest }: PlatformOptions): Promise<Platform> {
  // Imported late, so that telemetry can start first.
  const [{ createLog }, { createTables }] = await Promise.all([import('./create-log'), import('@tideline/storage')]);
  const { env, logger, config } = rest;
  // The process has one name: in its log lines, and towards Kafka.
  const { service = 'cli' } = logger.bindings() as { service?: string };
  return {
    ...rest,
    log: createLog({ env, dataDir, logger, clientId: `tideline.${config.tenant}.${service}` }),
    tables: createTables({ env, tenant: config.tenant, dataDir, logger }),
  };
}

export async function closePlatform({ log, tables }: Platform): Promise<void> {
  await Promise.all([log.close(), tables.close()]);
}
