import type { Service } from '@tideline/service';
import { AGGREGATING_SERVICES, EXTENSIONS } from '../extensions';

const domainServices = AGGREGATING_SERVICES.filter((name) => name !== 'aggregator').map((name) => [
  name,
  async () => (await import('@tideline/engine')).aggregationService(name),
]);

/** The services, in the order in which `up` starts them. A process loads only those that it runs. */
const LOADERS: Record<string, () => Promise<Service>> = {
  'ingestion-daas': async () => (await import('@tideline/ingestion-daas')).ingestionService,
  aggregator: async () => (await import('@tideline/aggregator')).aggregatorService,
  ...Object.fromEntries(domainServices),
  'late-event-reconciler': async () => (await import('@tideline/late-event-reconciler')).reconcilerService,
  'query-api': async () => (await import('@tideline/query-api')).queryService(EXTENSIONS),
  'batch-runner': async () => (await import('@tideline/batch-runner')).batchRunnerService(EXTENSIONS),
  'event-generator': async () => (await import('@tideline/event-generator')).eventGeneratorService(EXTENSIONS),
};

export const SERVICE_NAMES = Object.keys(LOADERS);

/** The services that a tenant needs, which are all but the generator of demo traffic. */
export const PLATFORM_SERVICE_NAMES = SERVICE_NAMES.filter((name) => name !== 'event-generator');

export function loadServices(names: readonly string[]): Promise<Service[]> {
  return Promise.all(names.map((name) => LOADERS[name]()));
}
