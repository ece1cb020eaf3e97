import { ItemError } from '../publisher/batch-writer';

const MAX_DEPTH = 32;

/** Matches text that needs no escapes in JSON. Testing for that is faster than calling `JSON.stringify`. */
const PLAIN = /^[\w .:/-]*$/;

const quoted = (text: string): string => (PLAIN.test(text) ? `"${text}"` : JSON.stringify(text));
const isNumeric = (value: unknown): value is number | bigint => typeof value === 'bigint' || Number.isFinite(value);
const definedEntries = (value: object): [string, unknown][] =>
  Object.entries(value).filter(([, member]) => member !== undefined);

function setJson(members: unknown[]): string {
  if (members.length > 0 && members.every(isNumeric)) return `{"NS":${JSON.stringify(members.map(String))}}`;
  if (members.length > 0 && members.every((member) => typeof member === 'string')) {
    return `{"SS":${JSON.stringify(members)}}`;
  }
  throw new ItemError('a set must hold only strings or only numbers, and at least one');
}

/** A value in DynamoDB's typed JSON, such as `{"S":"a"}`. */
export function attributeJson(value: unknown, depth = 0): string {
  if (typeof value === 'string') return `{"S":${quoted(value)}}`;
  if (isNumeric(value)) return `{"N":"${value}"}`;
  if (typeof value === 'boolean') return `{"BOOL":${value}}`;
  if (value === null || value === undefined) return '{"NULL":true}';
  if (typeof value !== 'object') throw new ItemError(`DynamoDB cannot store ${String(value).slice(0, 60)}`);
  if (value instanceof Uint8Array) return `{"B":"${Buffer.from(value).toString('base64')}"}`;
  if (value instanceof Date) return attributeJson(value.toJSON());
  if (value instanceof Set) return setJson([...value]);
  if (depth >= MAX_DEPTH) throw new ItemError(`it is nested deeper than DynamoDB's ${MAX_DEPTH} levels`);
  if (Array.isArray(value)) return `{"L":[${Array.from(value, (member) => attributeJson(member, depth + 1)).join()}]}`;
  return `{"M":${attributesJson(value instanceof Map ? Object.fromEntries(value) : value, depth + 1)}}`;
}

/** Returns an item or a map in DynamoDB's typed JSON. An undefined attribute is left out. */
export function attributesJson(attributes: object, depth = 0): string {
  let json = '';
  for (const name of Object.keys(attributes)) {
    const value = (attributes as Record<string, unknown>)[name];
    if (value !== undefined) json += `${json && ','}${quoted(name)}:${attributeJson(value, depth)}`;
  }
  return `{${json}}`;
}

/** Returns a lower bound of the size that DynamoDB counts for a value. DynamoDB itself judges items near the limit. */
export function leastStoredBytes(value: unknown): number {
  if (typeof value === 'string') return Buffer.byteLength(value);
  if (value instanceof Uint8Array) return value.length;
  if (typeof value !== 'object' || value === null) return 1;
  const members: unknown[] = Array.isArray(value) || value instanceof Set ? [...value] : definedEntries(value).flat();
  return members.reduce<number>((bytes, member) => bytes + leastStoredBytes(member), 0);
}
