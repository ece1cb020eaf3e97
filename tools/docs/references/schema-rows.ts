import { code, prose } from './markdown';

/** As much of JSON Schema, and of OpenAPI's dialect of it, as zod writes. */
export interface Schema {
  type?: string | string[];
  description?: string;
  default?: unknown;
  const?: unknown;
  enum?: unknown[];
  format?: string;
  pattern?: string;
  nullable?: boolean;
  minimum?: number;
  maximum?: number;
  anyOf?: Schema[];
  items?: Schema;
  required?: string[];
  properties?: Record<string, Schema>;
  additionalProperties?: Schema | boolean;
}

export interface Member {
  /** Such as `window.size`, `fields.NAME.type` or `items[].key`. */
  path: string;
  schema: Schema;
  isRequired: boolean;
}

/** Every member at any depth, each before its own. */
export function membersOf(schema: Schema, prefix = ''): Member[] {
  const { anyOf = [], items, properties = {}, required = [], additionalProperties: others } = schema;
  const under = (name: string): string => (prefix === '' ? name : `${prefix}.${name}`);
  return [
    ...anyOf.flatMap((choice) => membersOf(choice, prefix)),
    ...(items ? membersOf(items, `${prefix}[]`) : []),
    ...Object.entries(properties).flatMap(([name, inner]) => [
      { path: under(name), schema: inner, isRequired: required.includes(name) },
      ...membersOf(inner, under(name)),
    ]),
    ...(typeof others !== 'object'
      ? []
      : others.description
        ? [{ path: under('NAME'), schema: others, isRequired: false }]
        : []),
    ...(typeof others === 'object' ? membersOf(others, under('NAME')) : []),
  ];
}

/** The cells Type, Default and Meaning. */
export function describe({ schema, isRequired }: Omit<Member, 'path'>): [string, string, string] {
  const hasDefault = schema.default !== undefined && JSON.stringify(schema.default) !== '{}';
  return [typeOf(schema), hasDefault ? code(schema.default) : isRequired ? 'required' : '', prose(schema.description)];
}

export function typeOf(schema: Schema): string {
  const choices = [...new Set(choicesOf(schema))];
  // A bare 0 is a duration too.
  const shown = choices.includes('duration') ? ['duration'] : choices;
  return shown.length < 3 ? shown.join(' or ') : `${shown.slice(0, -1).join(', ')} or ${shown.at(-1)}`;
}

function choicesOf(schema: Schema): string[] {
  if (schema.nullable) return [...choicesOf({ ...schema, nullable: false }), 'null'];
  if (schema.anyOf) return schema.anyOf.flatMap(choicesOf);
  if (schema.enum) return schema.enum.map(code);
  if (schema.const !== undefined) return [code(schema.const)];
  return [schema.type ?? 'anything'].flat().map((type) => nameOf(type, schema));
}

function nameOf(type: string, schema: Schema): string {
  const { items = {}, properties, additionalProperties: others, minimum, maximum, format, pattern } = schema;
  const inner = (of: Schema): string => (choicesOf(of).length > 1 ? `(${typeOf(of)})` : typeOf(of));
  const accepts = (text: string): boolean => pattern !== undefined && new RegExp(pattern).test(text);
  if (type === 'array') return `list of ${inner(items)}`;
  if (type === 'object' && !properties && typeof others === 'object') return `map of ${inner(others)}`;
  if (format === 'date-time') return 'time';
  if (type === 'string' && accepts('5 ms') && !accepts('5 x')) return 'duration';
  if (type === 'string' && accepts('5 MB') && !accepts('5 x')) return 'size';
  const isBounded = minimum !== undefined && maximum !== undefined && maximum < Number.MAX_SAFE_INTEGER;
  return isBounded ? `${type}, ${minimum} to ${maximum}` : type;
}
