import { createLogger } from '@tideline/commons';
import {
  chooseBackEnd,
  hostServices,
  openPlatform,
  type Platform,
  type Port,
  type ServerName,
  startTelemetry,
  type Urls,
} from '@tideline/service';
import { loadTenant } from '../tenant';
import { lockDataFolder } from './data-lock';
import { loadServices, SERVICE_NAMES } from './services';

export interface HostRequest {
  /** The process's name in logs and traces. */
  name: string;
  services: readonly string[];
  config?: string;
  data: string;
  ports: Record<ServerName, Port>;
  /** Defaults for the environment. */
  env?: NodeJS.ProcessEnv;
  onStarted?(urls: Urls, platform: Platform): void;
}

/** What `up` and `serve` share: runs services until SIGTERM or SIGINT, and then ends the process. */
export async function host(request: HostRequest): Promise<never> {
  const stop = new AbortController();
  // A repeated signal changes nothing: a terminal and npm both pass Ctrl-C on, and the stop has a deadline anyway.
  for (const signal of ['SIGTERM', 'SIGINT']) process.on(signal, () => stop.abort());

  const env = { ...request.env, ...process.env };
  const warnings: string[] = [];
  const tenant = loadTenant(request.config, env, (warning) => warnings.push(warning));
  const logger = createLogger({ service: request.name, tenant: tenant.config.tenant }, env);
  for (const warning of warnings) logger.warn(warning);
  const telemetry = await startTelemetry(request.name, tenant.config.tenant);
  const services = await loadServices(request.services);

  const usesTables = services.some((service) => service.usesTables);
  const isEmbedded = chooseBackEnd(env, usesTables) === 'embedded';
  const isAlone = services.length === 1;
  if (isEmbedded) await lockDataFolder(request.data);
  if (isEmbedded && isAlone) {
    logger.warn('KAFKA_BROKERS is not set, so no other service can join this one; `tideline up` runs them all');
  }
  if (isEmbedded && tenant.config.kafka) {
    logger.warn("the configuration's `kafka` section is for the chart; without KAFKA_BROKERS the back end is embedded");
  }

  const platform = await openPlatform({ ...tenant, env, logger, dataDir: request.data });
  await hostServices({
    platform,
    telemetry,
    services,
    // On a cluster, replicas start at the same time and may lack the rights, so `tideline migrate` goes before them.
    migrate: isAlone && !isEmbedded ? [] : await loadServices(SERVICE_NAMES),
    ports: request.ports,
    signal: stop.signal,
    onStarted: (urls) => request.onStarted?.(urls, platform),
  });
  // A client that is still trying to reach a server must not keep the process.
  process.exit(0);
}
