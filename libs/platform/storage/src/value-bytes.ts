import type { ColumnType, Value } from './tables';

const WORD = 2 ** 32;

function writeInt64(bytes: Buffer, at: number, value: number): number {
  bytes.writeInt32BE(Math.floor(value / WORD), at);
  return bytes.writeUInt32BE(value >>> 0, at + 4);
}

/** Returns an upper bound on the serialised size of a value. */
export function maxValueBytes(value: NonNullable<Value>): number {
  if (typeof value === 'string') return value.length * 3;
  return typeof value === 'object' ? value.length : 8;
}

/** Writes a checked value as CQL serialises it, and returns the offset at which it ends. */
export function writeValue(bytes: Buffer, at: number, type: ColumnType, value: NonNullable<Value>): number {
  if (typeof value === 'number') {
    if (type === 'double') return bytes.writeDoubleBE(value, at);
    if (type === 'int') return bytes.writeInt32BE(value, at);
    return type === 'float' ? bytes.writeFloatBE(value, at) : writeInt64(bytes, at, value);
  }
  if (typeof value === 'string') {
    return at + (type === 'uuid' ? bytes.write(value.replaceAll('-', ''), at, 'hex') : bytes.write(value, at));
  }
  return typeof value === 'boolean' ? bytes.writeUInt8(Number(value), at) : at + value.copy(bytes, at);
}

export function valueBytes(type: ColumnType, value: NonNullable<Value>): Buffer {
  const bytes = Buffer.allocUnsafe(maxValueBytes(value));
  return bytes.subarray(0, writeValue(bytes, 0, type, value));
}

/** The reverse of `valueBytes`. A `bigint` beyond the safe integers is rounded. */
export function readValue(type: ColumnType, bytes: Buffer): NonNullable<Value> {
  switch (type) {
    case 'text':
      return bytes.toString();
    case 'int':
      return bytes.readInt32BE();
    case 'bigint':
    case 'timestamp':
      return bytes.readInt32BE() * WORD + bytes.readUInt32BE(4);
    case 'float':
      return bytes.readFloatBE();
    case 'double':
      return bytes.readDoubleBE();
    case 'boolean':
      return bytes[0] !== 0;
    case 'uuid':
      return bytes.toString('hex').replace(/^(.{8})(.{4})(.{4})(.{4})/, '$1-$2-$3-$4-');
    case 'blob':
      return bytes;
  }
}

/** The shortest decimal that is the same 32-bit float: 21.3, and not 21.299999237060547. */
export function shortestFloat(value: number): number {
  // Most measurements have a few decimals, which arithmetic finds sooner than text does.
  const rounded = Math.round(value * 1000) / 1000;
  if (Math.abs(value) < 1000 && Math.fround(rounded) === value) return rounded;
  for (let digits = 6; digits <= 9; digits++) {
    const short = Number(value.toPrecision(digits));
    if (Math.fround(short) === value) return short;
  }
  return value;
}
