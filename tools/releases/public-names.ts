// Lists what a user's scripts and files can name, from the generated references of one version. Each function returns
// one line for each name, so that two versions can be compared as sets.

interface Schema {
  $ref?: string;
  properties?: Record<string, Schema>;
  additionalProperties?: Schema | boolean;
  items?: Schema;
  anyOf?: Schema[];
  oneOf?: Schema[];
  allOf?: Schema[];
  enum?: unknown[];
  const?: unknown;
}

interface Operation {
  parameters?: { name: string; in: string; schema?: Schema }[];
  responses: Record<string, { content?: Record<string, { schema?: Schema }> }>;
}

/** Lists the commands, their flags and each flag's choices, from the help texts in `command-line.md`. */
export function flagsIn(page: string): string[] {
  return [...page.matchAll(/^#+ `(tideline [^`]+)`\n+```text\n(.*?)\n```/gms)].flatMap(([, command, help]) => {
    // An option's description may go on in further lines, which are indented more deeply.
    const options = help.match(/^ {2}-.*(?:\n {4,}\S.*)*/gm) ?? [];
    const flags = options.flatMap((option) => {
      const names =
        option
          .trim()
          .split(/ {2}|\n/)[0]
          .match(/(?<=^|, )--?[\w-]+/g) ?? [];
      const choices = /\(choices:((?:\s*"[^"]*",?)+)/.exec(option)?.[1].match(/"[^"]*"/g) ?? [];
      return [...names, ...choices.map((choice) => `${names.at(-1)} ${choice}`)];
    });
    return [command, ...flags.map((flag) => `${command} ${flag}`)];
  });
}

/** Lists the routes of an OpenAPI document, with their parameters and the members of their successful responses. */
export function routesIn(json: string): string[] {
  const document = JSON.parse(json) as { paths: Record<string, Record<string, Operation>> };
  return Object.entries(document.paths).flatMap(([path, operations]) =>
    Object.entries(operations).flatMap(([method, { parameters = [], responses }]) => {
      const route = `${method.toUpperCase()} ${path}`;
      const inputs = parameters.flatMap((input) => namesOf(input.schema ?? {}, `${input.in} ${input.name}`, document));
      const outputs = Object.entries(responses)
        .filter(([status]) => status.startsWith('2'))
        .flatMap(([status, { content = {} }]) =>
          Object.entries(content).flatMap(([type, { schema = {} }]) =>
            namesOf(schema, `${status} ${type} $`, document),
          ),
        );
      return [route, ...[...inputs, ...outputs].map((name) => `${route}, ${name}`)];
    }),
  );
}

/** Lists the settings of a JSON Schema by their paths, and each value of a setting that has a fixed set of them. */
export function settingsIn(json: string): string[] {
  const schema = JSON.parse(json) as Schema;
  return namesOf(schema, '$', schema);
}

/** Lists the topics in `topics.md`. */
export function topicsIn(page: string): string[] {
  return page.match(/(?<=^\| `)TENANT[^`]*/gm) ?? [];
}

/** `refs` holds the references that lead here, so that a recursive schema ends. */
function namesOf(schema: Schema, path: string, root: object, refs: string[] = []): string[] {
  const { $ref, properties = {}, additionalProperties, items, anyOf = [], oneOf = [], allOf = [] } = schema;
  const within = (inner: Schema, suffix = ''): string[] => namesOf(inner, path + suffix, root, refs);
  const values = schema.enum ?? ('const' in schema ? [schema.const] : []);
  return [
    path,
    ...values.map((value) => `${path} = ${JSON.stringify(value)}`),
    ...($ref === undefined || refs.includes($ref) ? [] : namesOf(follow($ref, root), path, root, [...refs, $ref])),
    ...[...anyOf, ...oneOf, ...allOf].flatMap((choice) => within(choice)),
    ...Object.entries(properties).flatMap(([name, member]) => within(member, `.${name}`)),
    ...(typeof additionalProperties === 'object' ? within(additionalProperties, '.*') : []),
    ...(items ? within(items, '[]') : []),
  ];
}

function follow(ref: string, root: object): Schema {
  const steps = ref.split('/').slice(1);
  return steps.reduce((place, step) => (place as Record<string, object>)[step], root);
}
