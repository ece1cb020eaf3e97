import type { Service } from '@tideline/service';

/** Named as their folders are, in the order in which `up` starts them. A process loads only those that it runs. */
const LOADERS = {
  'ingestion-daas': async () => (await import('@tideline/ingestion-daas')).ingestionService,
  aggregator: async () => (await import('@tideline/aggregator')).aggregatorService,
  'taxi-analytics': async () => (await import('@tideline/taxi-analytics')).taxiAnalyticsService,
  'late-event-reconciler': async () => (await import('@tideline/late-event-reconciler')).reconcilerService,
  'query-api': async () => (await import('@tideline/query-api')).queryService,
  'batch-runner': async () => (await import('@tideline/batch-runner')).batchRunnerService,
  'event-generator': async () => (await import('@tideline/event-generator')).eventGeneratorService,
} satisfies Record<string, () => Promise<Service>>;

export type ServiceName = keyof typeof LOADERS;

export const SERVICE_NAMES = Object.keys(LOADERS) as ServiceName[];

/** The services that a tenant needs, which are all but the generator of demo traffic. */
export const PLATFORM_SERVICE_NAMES = SERVICE_NAMES.filter((name) => name !== 'event-generator');

export function loadServices(names: readonly ServiceName[]): Promise<Service[]> {
  return Promise.all(names.map((name) => LOADERS[name]()));
}
