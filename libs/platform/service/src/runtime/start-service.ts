import type { Server } from 'node:http';
import type { INestApplicationContext } from '@nestjs/common';
import { NestFactory } from '@nestjs/core';
import type { StageHealth } from '@tideline/messaging';
import { apiHost } from '../access/exposure';
import { loadApi } from '../http/load-api';
import type { Platform, Service } from '../service';
import { LogTransport } from '../transport/log-transport';
import { listen, type Port } from './listen';
import { nestOptions, rootModule } from './nest-app';

/** How long a request may go on once the service is stopping. A live stream would never end by itself. */
const REQUEST_GRACE_MS = 1500;

export interface RunningService {
  /** Where its API listens, if it has one. */
  url?: string;
  health(): Partial<StageHealth>;
  /** Rejects when one of its stages gives up for good. */
  done?: Promise<void>;
  stop(): Promise<void>;
}

/** Makes a Nest app of the service: an HTTP app, a microservice on the log, both in one, or neither. */
export async function startService(
  service: Service,
  platform: Platform,
  ports: Record<'query' | 'ingestion', Port>,
): Promise<RunningService> {
  const stages = service.stages?.(platform) ?? [];
  const transport = stages.length > 0 ? new LogTransport(platform.log, stages) : undefined;
  const options = nestOptions(platform.logger);
  const running = (app: INestApplicationContext, server?: Server): RunningService => ({
    health: () => transport?.health() ?? {},
    done: transport?.done,
    async stop() {
      // Requests and tasks finish first: they may still need what the app's shutdown hooks close.
      await Promise.all([transport?.stop(), server && drain(server)]);
      await app.close();
    },
  });

  if (service.api) {
    const app = await loadApi(service, platform);
    if (transport) app.connectMicroservice({ strategy: transport });
    await app.init();
    await app.getHttpAdapter().getInstance().ready();
    const url = await listen(
      app.getHttpServer(),
      service.api,
      apiHost(platform.env),
      ports[service.api],
      platform.logger,
    );
    await app.startAllMicroservices();
    return { ...running(app, app.getHttpServer()), url };
  }
  const root = rootModule(service, platform);
  if (!transport) return running(await NestFactory.createApplicationContext(root, options));
  const app = await NestFactory.createMicroservice(root, { ...options, strategy: transport });
  await app.listen();
  return running(app);
}

async function drain(server: Server): Promise<void> {
  const cutOff = setTimeout(() => server.closeAllConnections(), REQUEST_GRACE_MS);
  await new Promise((resolve) => server.close(resolve));
  clearTimeout(cutOff);
}
