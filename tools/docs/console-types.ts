import openapiTS, { astToString, type OpenAPI3 } from 'openapi-typescript';

export const CONSOLE_TYPES_PATH = 'apps/console/src/api/openapi.ts';

const NOTICE = '// Written by `npm run docs` from the OpenAPI documents. Change the routes, and not this file.\n\n';
/** The query API relays this route to the ingestion API, whose document alone describes the whole response. */
const RELAYED_ROUTE = '/v1/pipelines/{name}/events';

/** Returns the source of the types of every route that the console can call, given both OpenAPI documents as JSON. */
export async function consoleTypes(queryJson: string, ingestionJson: string): Promise<string> {
  const [query, ingestion] = [queryJson, ingestionJson].map((json) => JSON.parse(json) as OpenAPI3);
  const paths = { ...query.paths, [RELAYED_ROUTE]: ingestion.paths?.[RELAYED_ROUTE] ?? {} };
  return NOTICE + astToString(await openapiTS({ ...query, paths }));
}
