import type { NestFastifyApplication } from '@nestjs/platform-fastify';
import { rootModule } from '../runtime/nest-app';
import type { Platform, Service } from '../service';

/** The HTTP app of a service or feature, not yet initialised. Fastify is loaded only by a process that calls this. */
export async function loadApi(
  service: Pick<Service, 'module' | 'api'>,
  platform: Platform,
): Promise<NestFastifyApplication> {
  const { createApi } = await import('./create-api');
  return createApi(rootModule(service, platform), service.api ?? 'query', platform);
}
