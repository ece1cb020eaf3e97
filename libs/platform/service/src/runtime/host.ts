import type { Server } from 'node:http';
import { setTimeout as sleep } from 'node:timers/promises';
import { messageOf } from '@tideline/commons';
import { apiHost } from '../access/exposure';
import { watchBackEnds } from '../ops/back-end-watch';
import { Health } from '../ops/health';
import { createOpsServer } from '../ops/ops-server';
import type { Telemetry } from '../ops/telemetry';
import type { Platform, Service } from '../service';
import { listen, type Port, type ServerName } from './listen';
import { migrateServices } from './migrate-services';
import { closePlatform } from './platform';
import { type RunningService, startService } from './start-service';

/** With the time to flush spans, this keeps a stop under five seconds. */
const STOP_DEADLINE_MS = 4000;
const FLUSH_DEADLINE_MS = 500;

const deadline = (ms: number): Promise<false> => sleep(ms, false, { ref: false });

export type Urls = Partial<Record<ServerName, string>>;

export interface HostOptions {
  platform: Platform;
  telemetry: Telemetry;
  /** The services are started in this order. */
  services: readonly Service[];
  /** The services whose migrations run before anything starts. */
  migrate: readonly Service[];
  ports: Record<ServerName, Port>;
  /** Asks for a stop. */
  signal: AbortSignal;
  onStarted?(urls: Urls): void;
}

/** Runs services until it is asked to stop or one fails for good, and then stops them all. Rethrows the failure. */
export async function runHost(options: HostOptions): Promise<void> {
  const host = new Host(options);
  const asked = new Promise<void>((resolve) => {
    if (options.signal.aborted) resolve();
    options.signal.addEventListener('abort', () => resolve());
  });
  try {
    await Promise.race([asked, host.run()]);
  } finally {
    await host.stop();
  }
}

class Host {
  private readonly health = new Health();
  private readonly stopping = new AbortController();
  private readonly running: RunningService[] = [];
  private readonly ops: Server;
  private phase: string | null = 'the start';

  constructor(private readonly options: HostOptions) {
    this.health.watch(() => ({ waitingFor: this.phase }));
    this.ops = createOpsServer(this.health, options.telemetry.scrape);
  }

  /** Never resolves; rejects with the first failure. */
  run(): Promise<never> {
    return new Promise((_, fail) => void this.start(fail).catch(fail));
  }

  /** Stops the services first, since they need the back ends for their last commit. */
  async stop(): Promise<void> {
    const { platform, telemetry } = this.options;
    this.phase = 'nothing: it is stopping';
    this.stopping.abort();
    const stopAll = async (): Promise<boolean> => {
      for (const outcome of await Promise.allSettled(this.running.map((service) => service.stop()))) {
        if (outcome.status === 'rejected') platform.logger.warn(`while stopping: ${messageOf(outcome.reason)}`);
      }
      await closePlatform(platform);
      return true;
    };
    if (!(await Promise.race([stopAll(), deadline(STOP_DEADLINE_MS)]))) {
      platform.logger.warn('stopping without waiting any longer; what was not committed will be read again');
    }
    await Promise.race([telemetry.stop().catch(() => undefined), deadline(FLUSH_DEADLINE_MS)]);
    this.ops.close();
    platform.logger.info('stopped');
  }

  private async start(fail: (error: unknown) => void): Promise<void> {
    const { platform, services, migrate, ports, onStarted } = this.options;
    const { env, logger } = platform;
    const { signal } = this.stopping;
    const urls: Urls = { ops: await listen(this.ops, 'ops', env.TIDELINE_OPS_HOST || apiHost(env), ports.ops, logger) };

    await migrateServices(migrate, platform, signal, (reason) => (this.phase = reason));
    for (const service of services) {
      signal.throwIfAborted();
      this.phase = `${service.name} to start`;
      const own = { ...platform, logger: services.length > 1 ? logger.child({ part: service.name }) : logger };
      const running = await startService(service, own, ports);
      this.running.push(running);
      this.health.watch(running.health);
      running.done?.catch(fail);
      if (service.api) {
        urls[service.api] = running.url;
        // How the services of one process find each other's APIs, whose ports may have been left to chance.
        env[service.api === 'query' ? 'TIDELINE_QUERY_URL' : 'TIDELINE_INGESTION_URL'] = running.url;
      }
    }
    const usesTables = services.some((service) => service.usesTables);
    watchBackEnds(platform, usesTables, this.health, signal).catch(fail);
    this.phase = null;
    logger.info(urls, 'started');
    onStarted?.(urls);
  }
}
