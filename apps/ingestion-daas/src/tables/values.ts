import { InputError } from '@tideline/commons';
import { instantMs } from '@tideline/pipelines';
import { type ColumnType, fitsType, shortestFloat, type Value } from '@tideline/storage';

const NUMBER = /^[+-]?(\d+(\.\d*)?|\.\d+)(e[+-]?\d+)?$/i;
const BASE64 = /^[\w+/-]*={0,2}$/;

const EXPECTED: Record<ColumnType, string> = {
  text: 'text',
  int: 'a whole number of 32 bits',
  bigint: `a whole number up to ${Number.MAX_SAFE_INTEGER}`,
  float: 'a number of 32 bits',
  double: 'a number',
  boolean: 'true or false',
  timestamp: 'a time such as 2026-01-05T10:00:00Z, or an epoch number',
  uuid: 'a UUID',
  blob: 'base64 text',
};

/** Reads a value of JSON or of a query string. It comes out as the store would give it back. */
export function parseValue(name: string, type: ColumnType, input: unknown): NonNullable<Value> {
  const value = convert(type, input);
  if (value !== null && fitsType(type, value)) return value;
  const shown = typeof input === 'object' ? 'an object or array' : JSON.stringify(input).slice(0, 80);
  throw new InputError(`${name}: expected ${EXPECTED[type]}, not ${shown}`);
}

function convert(type: ColumnType, input: unknown): Value {
  if (typeof input !== 'string' && typeof input !== 'number' && typeof input !== 'boolean') return null;
  switch (type) {
    case 'text':
      // A number that JSON has already rounded cannot be given back as the text that was meant.
      return typeof input === 'number' && Math.abs(input) > Number.MAX_SAFE_INTEGER ? null : wellFormed(String(input));
    case 'uuid':
      return String(input).toLowerCase();
    case 'blob':
      return typeof input === 'string' && BASE64.test(input) ? Buffer.from(input, 'base64') : null;
    case 'boolean':
      return /^(true|false)$/i.test(String(input)) ? String(input).toLowerCase() === 'true' : null;
    case 'timestamp':
      return toTimeMs(input);
    default: {
      // Adding zero turns -0 into 0, which a key would tell apart.
      const number = (type === 'float' ? Math.fround(toNumber(input)) : toNumber(input)) + 0;
      return Number.isFinite(number) ? number : null;
    }
  }
}

function wellFormed(text: string): string {
  return text.replace(/\p{Surrogate}/gu, '\ufffd');
}

function toNumber(input: string | number | boolean): number {
  return typeof input === 'number' || (typeof input === 'string' && NUMBER.test(input.trim())) ? Number(input) : NaN;
}

function toTimeMs(input: string | number | boolean): number | null {
  const number = toNumber(input);
  const timeMs = instantMs(typeof input === 'string' && Number.isNaN(number) ? input : number);
  return Number.isNaN(timeMs) ? null : timeMs;
}

export function showValue(type: ColumnType, value: Value): string | number | boolean | null {
  if (Buffer.isBuffer(value)) return value.toString('base64');
  if (typeof value !== 'number') return value;
  if (type === 'timestamp') return new Date(value).toISOString();
  return type === 'float' ? shortestFloat(value) : value;
}
