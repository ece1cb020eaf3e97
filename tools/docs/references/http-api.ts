import { loadApi, MAX_LIST_LIMIT, type Platform, type Service } from '@tideline/service';
import { slug } from 'github-slugger';
import { code, page, prose, sentence, table } from './markdown';
import { describe, membersOf, type Schema, typeOf } from './schema-rows';

type Content = Record<string, { schema?: Schema }>;

interface Operation {
  summary: string;
  parameters?: { name: string; in: string; required: boolean; description?: string; schema: Schema }[];
  requestBody?: { content: Content };
  responses: Record<string, { content?: Content }>;
}

export interface OpenApi {
  paths: Record<string, Record<string, Operation>>;
}

const INTRODUCTION = `Tideline has two APIs: ingestion on port 8081, and queries with the [console](../console.md) on port 8080.
Each serves its OpenAPI document at \`/openapi.json\`; the copies here are [ingestion](ingestion.openapi.json) and
[query](query.openapi.json). Every process also answers \`/healthz\`, \`/readyz\` and \`/metrics\` on port 9464.

## Keys

Send a key as \`Authorization: Bearer KEY\`. The operator lists keys in \`TIDELINE_READ_KEYS\`, \`TIDELINE_WRITE_KEYS\` and
\`TIDELINE_ADMIN_KEYS\`. A \`GET\` needs a read key and a \`POST\` a write key; an admin key does both. Where no keys are set,
none is needed, and the APIs listen on loopback only.

## Problems

An error is an RFC 9457 problem document, whose \`detail\` names the cause.

\`\`\`json
{"type": "about:blank", "title": "Not Found", "status": 404,
 "detail": "there is no pipeline \\"gpu\\"; there are cpu, taxi", "instance": "/v1/pipelines/gpu/top"}
\`\`\`

| Status | Means |
|---|---|
| 400, 404, 413, 415 | The request is wrong or too large. Sending it again will not help. |
| 401, 403 | The key is missing or unknown; it lacks the scope. |
| 429, 503 | The tenant's rate limit; a back end that is down or busy. Try again after \`Retry-After\` seconds. |

## Lists

A list is \`{"items": [...], "nextCursor": ...}\`. It takes \`limit\`, up to ${MAX_LIST_LIMIT}, and \`cursor\`. For the next page,
repeat the request with \`nextCursor\` as \`cursor\`, until it is null. The tables below leave these out, and show the
members of one item.`;

const PAGING = ['limit', 'cursor', 'items', 'nextCursor'];

/** The document that the running API serves. */
export async function openApiOf(api: Service['api'], services: Service[], platform: Platform): Promise<OpenApi> {
  const [service] = services.filter((candidate) => candidate.api === api);
  const app = await (await loadApi(service, platform)).init();
  try {
    return (await app.inject({ url: '/openapi.json' })).json<OpenApi>();
  } finally {
    await app.close();
  }
}

export function httpApiPage(apis: Record<'ingestion' | 'query', OpenApi>): string {
  const headings = new Set<string>();
  const shownAt = new Map<string, string>();
  const blocks = Object.entries(apis).flatMap(([api, { paths }]) => {
    const routes = Object.entries(paths).flatMap(([path, methods]) =>
      Object.entries(methods).map(([method, operation]) => {
        const name = code(`${method.toUpperCase()} ${path}`);
        const heading = headings.has(name) ? `${name} on the ${api} API` : name;
        headings.add(heading);
        return { heading, link: `[${name}](#${slug(heading)})`, operation };
      }),
    );
    return [
      `## The ${api} API`,
      table(
        ['Route', 'Does'],
        routes.map(({ link, operation }) => [link, sentence(operation.summary.split('. ')[0])]),
      ),
      ...routes.flatMap(({ heading, link, operation }) => [
        `### ${heading}`,
        sentence(operation.summary),
        ...request(operation),
        ...answer(operation, link, shownAt),
      ]),
    ];
  });
  return page('HTTP API', [INTRODUCTION, ...blocks]);
}

function request({ parameters = [], requestBody }: Operation): string[] {
  const rows = parameters
    .filter(({ name }) => !PAGING.includes(name))
    .map(({ name, in: place, required, description, schema }) => [
      code(place === 'path' ? `{${name}}` : name),
      ...describe({ schema: { ...schema, description }, isRequired: required }),
    ]);
  const parameterTable = table(['Parameter', 'Type', 'Default', 'Meaning'], rows);
  if (requestBody === undefined) return [parameterTable];
  const members = membersOf(Object.values(requestBody.content)[0].schema ?? {});
  return [
    parameterTable,
    `The body is ${Object.keys(requestBody.content).map(code).join(' or ')}.`,
    table(
      ['Member', 'Type', 'Default', 'Meaning'],
      members.map((member) => [code(member.path), ...describe(member)]),
    ),
  ];
}

/** `shownAt` holds the tables so far, each with a link to its route, so that none is repeated. */
function answer({ responses }: Operation, link: string, shownAt: Map<string, string>): string[] {
  const [[status, { content = {} }]] = Object.entries(responses);
  const [[mediaType, { schema = {} }]] = Object.entries(content);
  const isList = schema.properties?.nextCursor !== undefined;
  const rows = membersOf(schema)
    .filter(({ path }) => !isList || !PAGING.includes(path))
    .map(({ path, schema: member }) => [
      code(path.replace(/^items\[\]\./, isList && Object.keys(schema.properties ?? {}).length === 2 ? '' : '$&')),
      typeOf(member),
      prose(member.description),
    ]);
  const members = table(['Member', 'Type', 'Meaning'], rows);
  const opening = `It answers ${status} with ${isList ? 'a list' : code(mediaType)}`;
  const earlier = members === '' ? undefined : shownAt.get(members);
  if (earlier !== undefined) return [`${opening}, with the members of ${earlier}.`];
  shownAt.set(members, link);
  return [`${opening}.`, members];
}
