// These are short names for the generated types of the responses that the console reads.
import type { paths } from './openapi';

type JsonOf<Operation> = Operation extends { responses: { 200: { content: { 'application/json': infer Body } } } }
  ? Body
  : Operation extends { responses: { 202: { content: { 'application/json': infer Body } } } }
    ? Body
    : never;
type Get<Path extends keyof paths> = JsonOf<paths[Path]['get']>;
type ItemOf<Path extends keyof paths> = Get<Path> extends { items: (infer Item)[] } ? Item : never;

export type ApiList<Item> = Omit<Get<'/v1/pipelines'>, 'items'> & { items: Item[] };
export type ApiTenant = Get<'/v1/tenant'>;
export type ApiPipeline = ItemOf<'/v1/pipelines'>;
export type ApiField = ItemOf<'/v1/pipelines/{name}/fields'>;
export type ApiStats = Get<'/v1/pipelines/{name}/stats'>;
export type ApiWindow = ItemOf<'/v1/pipelines/{name}/windows'>;
export type ApiSummary = Get<'/v1/pipelines/{name}/summary'>;
export type ApiTop = Get<'/v1/pipelines/{name}/top'>;
export type ApiRejection = ItemOf<'/v1/pipelines/{name}/errors'>;
export type ApiReceipt = JsonOf<paths['/v1/pipelines/{name}/events']['post']>;
export type ApiEstimate = Get<'/v1/pipelines/taxi/estimate'>;
export type ApiRun = ItemOf<'/v1/workflows'>;
export type ApiJob = ItemOf<'/v1/jobs'>;
export type ApiExternalService = ItemOf<'/v1/external-services'>;
export type ApiReport = Get<'/v1/reports/{name}'>;
export type ApiSection = ApiReport['sections'][number];
export type ApiColumn = ApiSection['columns'][number];
export type ApiReportValue = ApiReport['figures'][number]['value'];

/** Holds a count, and a member for each aggregate. */
export type ApiFigures = ApiWindow | ApiSummary;

export function figureOf(figures: ApiFigures | undefined, name: string): number | null {
  const value = figures?.[name];
  return typeof value === 'number' ? value : null;
}
