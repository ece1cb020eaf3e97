import { DAY_MS, InputError } from '@tideline/commons';
import { type ColumnType, fitsType, readValue, shortestFloat, type Value } from '@tideline/storage';

/** Converts a common CQL type to JSON and back in this process. Cassandra converts the other types, which is slower. */
export interface JsonType {
  /** The value is `bytes[start, end)`, and is not null. */
  toJson(bytes: Buffer, start: number, end: number): string;
  /** How `fromJson`'s value is serialised. */
  packAs: ColumnType;
  /** Returns undefined when the value does not fit the type. */
  fromJson(value: unknown): Value | undefined;
}

const DATE_OF_EPOCH = 2 ** 31;
const MAX_DATE_MS = 8.64e15;
const TIME_TEXT = /^([+-]\d{6}|\d{4})(-\d\d-\d\d)(?:[T ](\d\d:\d\d(?::\d\d(?:\.\d+)?)?) ?(Z|[+-]\d\d:?\d\d)?)?$/;

/** Cassandra lets any type hold a value of zero bytes. JSON cannot express that, so it becomes null. */
function fixed(toJson: (bytes: Buffer, start: number) => string): JsonType['toJson'] {
  return (bytes, start, end) => (start === end ? 'null' : toJson(bytes, start));
}

function toNumber(value: unknown): number | undefined {
  if (typeof value === 'number') return value;
  const isNumeric =
    typeof value === 'string' && (value === 'NaN' || (value.trim() !== '' && !Number.isNaN(Number(value))));
  return isNumeric ? Number(value) : undefined;
}

function floatJson(value: number): string {
  return Number.isFinite(value) ? `${value}` : `"${value}"`;
}

function integer(bytes: 1 | 2 | 4): JsonType {
  const limit = 2 ** (bytes * 8 - 1);
  return {
    toJson: fixed((buffer, at) => `${buffer.readIntBE(at, bytes)}`),
    packAs: bytes === 4 ? 'int' : 'blob',
    fromJson(value) {
      const number = toNumber(value);
      if (number === undefined || !Number.isInteger(number) || number < -limit || number >= limit) return undefined;
      return bytes === 4 ? number : Buffer.from([number >> 8, number].slice(-bytes));
    },
  };
}

function int64At(bytes: Buffer, at: number): number {
  return bytes.readInt32BE(at) * 2 ** 32 + bytes.readUInt32BE(at + 4);
}

function toTimeMs(value: unknown): number | undefined {
  if (typeof value !== 'string') return Number.isSafeInteger(value) ? (value as number) : undefined;
  const match = TIME_TEXT.exec(value);
  if (!match) return undefined;
  const [, year, monthDay, clock = '00:00', zone] = match;
  const timeMs = Date.parse(zone === 'Z' ? value : `${year}${monthDay}T${clock}${zone ?? 'Z'}`);
  // `Date` takes 30 February for a day in March.
  const overflows =
    monthDay.slice(-2) > '28' && new Date(`${year}${monthDay}`).getUTCDate() !== Number(monthDay.slice(-2));
  return Number.isNaN(timeMs) || overflows ? undefined : timeMs;
}

function timeJson(timeMs: number, format: (iso: string) => string): string {
  return Math.abs(timeMs) <= MAX_DATE_MS ? `"${format(new Date(timeMs).toISOString())}"` : `${timeMs}`;
}

const text: JsonType = {
  toJson: (bytes, start, end) => JSON.stringify(bytes.toString('utf8', start, end)),
  packAs: 'text',
  fromJson: (value) => (typeof value === 'object' ? undefined : String(value)),
};

const uuid: JsonType = {
  toJson: fixed((bytes, at) => `"${readValue('uuid', bytes.subarray(at, at + 16))}"`),
  packAs: 'uuid',
  fromJson: (value) => (typeof value === 'string' && fitsType('uuid', value) ? value.toLowerCase() : undefined),
};

const NATIVE_TYPES: Record<string, JsonType> = {
  text,
  ascii: text,
  uuid,
  timeuuid: uuid,
  tinyint: integer(1),
  smallint: integer(2),
  int: integer(4),
  bigint: {
    toJson: fixed((bytes, at) => {
      const number = int64At(bytes, at);
      return Number.isSafeInteger(number) ? `${number}` : `"${bytes.readBigInt64BE(at)}"`;
    }),
    packAs: 'bigint',
    fromJson(value) {
      if (typeof value !== 'string') return Number.isSafeInteger(value) ? (value as number) : undefined;
      if (!/^-?\d{1,19}$/.test(value) || BigInt.asIntN(64, BigInt(value)) !== BigInt(value)) return undefined;
      return Buffer.from(BigInt.asUintN(64, BigInt(value)).toString(16).padStart(16, '0'), 'hex');
    },
  },
  float: {
    toJson: fixed((bytes, at) => floatJson(shortestFloat(bytes.readFloatBE(at)))),
    packAs: 'float',
    fromJson: toNumber,
  },
  double: { toJson: fixed((bytes, at) => floatJson(bytes.readDoubleBE(at))), packAs: 'double', fromJson: toNumber },
  boolean: {
    toJson: fixed((bytes, at) => `${bytes[at] !== 0}`),
    packAs: 'boolean',
    fromJson: (value) => (typeof value === 'boolean' ? value : undefined),
  },
  timestamp: {
    toJson: fixed((bytes, at) => timeJson(int64At(bytes, at), (iso) => iso)),
    packAs: 'timestamp',
    fromJson: toTimeMs,
  },
  date: {
    toJson: fixed((bytes, at) =>
      timeJson((bytes.readUInt32BE(at) - DATE_OF_EPOCH) * DAY_MS, (iso) => iso.split('T')[0]),
    ),
    packAs: 'int',
    fromJson(value) {
      const timeMs = toTimeMs(value);
      return timeMs === undefined ? undefined : (Math.floor(timeMs / DAY_MS) + DATE_OF_EPOCH) | 0;
    },
  },
  blob: {
    toJson: (bytes, start, end) => `"0x${bytes.toString('hex', start, end)}"`,
    packAs: 'blob',
    fromJson: (value) =>
      typeof value === 'string' && value.length % 2 === 0 && /^0x[0-9a-f]*$/i.test(value)
        ? Buffer.from(value.slice(2), 'hex')
        : undefined,
  },
};

/** The conversion for all other types, which are selected with CQL's `toJson` and written with its `fromJson`. */
const BY_SERVER: JsonType = {
  toJson: (bytes, start, end) => quoteLongNumbers(bytes.toString('utf8', start, end)),
  packAs: 'text',
  fromJson: (value) => JSON.stringify(value),
};

export function isNative(type: string): boolean {
  return Object.hasOwn(NATIVE_TYPES, type);
}

export function jsonTypeOf(type: string): JsonType {
  return isNative(type) ? NATIVE_TYPES[type] : BY_SERVER;
}

export function checkedValue(column: { name: string; type: string }, jsonType: JsonType, given: unknown): Value {
  const value = jsonType.fromJson(given);
  if (value !== undefined) return value;
  throw new InputError(`${column.name} needs a ${column.type}, not ${JSON.stringify(given).slice(0, 80)}`);
}

/** Makes strings of the numbers that a double would round. Every numeric column takes a string. */
export function quoteLongNumbers(json: string): string {
  return /[\d.]{16}|\d[eE][+-]?\d{3}/.test(json) ? quoteNumbers(json, isRounded) : json;
}

function isRounded(token: string): boolean {
  const asDouble = `${Number(token)}`;
  if (!/e/i.test(token)) return /^-?[\d.]{16,}$/.test(token) && asDouble !== token;
  return significantDigits(token) !== significantDigits(asDouble);
}

function significantDigits(number: string): string {
  return /[1-9](?:\d*[1-9])?/.exec(number.split(/e/i)[0].replace('.', ''))?.[0] ?? '';
}

/** Puts quotes around the chosen numbers in JSON text. */
export function quoteNumbers(json: string, isChosen: (token: string) => boolean): string {
  return json.replace(/"[^"\\]*(?:\\.[^"\\]*)*"|-?\d+(?:\.\d+)?(?:[eE][+-]?\d+)?/g, (token) =>
    token[0] !== '"' && isChosen(token) ? `"${token}"` : token,
  );
}
