import { createHash } from 'node:crypto';
import { InputError } from '@tideline/commons';
import type { CheckedSlice } from '../checks';
import type { Column, TableLayout } from '../layout';
import type { Row, Value } from '../tables';
import { maxValueBytes, valueBytes, writeValue } from '../value-bytes';

// A key is: table number, partition key, a tag, clustering key. Compared as bytes, keys sort as Cassandra sorts rows,
// and no value's bytes are the start of another's.

/** LMDB takes keys of 1,978 bytes, of which the partition's prefix and the expiry index need some. */
const MAX_CLUSTERING_BYTES = 1900;
/** A longer partition key is stored as its hash: partitions have no order. */
const MAX_PLAIN_PARTITION_BYTES = 64;
const HEAD_TAG = Buffer.of(0);
const ROW_TAG = Buffer.of(1);

/** The keys from `start` up to, but not including, `end`. */
export interface KeyRange {
  start: Buffer;
  end: Buffer;
}

export function partitionPrefix(tableId: number, layout: TableLayout, row: Row): Buffer {
  const plain = orderedKey(Buffer.alloc(5), layout.partition, row);
  plain.writeUInt32BE(tableId);
  if (plain.length <= MAX_PLAIN_PARTITION_BYTES) return plain;
  plain[4] = 1;
  return Buffer.concat([plain.subarray(0, 5), createHash('sha256').update(plain).digest()]);
}

/** The record with a partition's static columns and range deletions. */
export function headKey(prefix: Buffer): Buffer {
  return Buffer.concat([prefix, HEAD_TAG]);
}

export function rowsPrefix(prefix: Buffer): Buffer {
  return Buffer.concat([prefix, ROW_TAG]);
}

export function sliceRange(prefix: Buffer, where: Row, { fixed, bounded, from, to }: CheckedSlice): KeyRange {
  const base = rowKey(rowsPrefix(prefix), fixed, where);
  const bound = (value: Value | undefined): Buffer =>
    bounded && value !== undefined ? rowKey(base, [bounded], { [bounded.name]: value }) : base;
  const [first, last] = bounded?.descending ? [to, from] : [from, to];
  return { start: bound(first), end: afterAllWith(bound(last)) };
}

export function tableRange(tableId: number): KeyRange {
  const start = valueBytes('int', tableId);
  return { start, end: afterAllWith(start) };
}

export function rowKey(prefix: Buffer, columns: readonly Column[], row: Row): Buffer {
  const key = orderedKey(prefix, columns, row);
  if (key.length - prefix.length <= MAX_CLUSTERING_BYTES) return key;
  throw new InputError(`the embedded store takes clustering keys of up to ${MAX_CLUSTERING_BYTES} bytes`);
}

function afterAllWith(prefix: Buffer): Buffer {
  const after = Buffer.from(prefix.subarray(0, prefix.findLastIndex((byte) => byte !== 0xff) + 1));
  after[after.length - 1]++;
  return after;
}

function orderedKey(prefix: Buffer, columns: readonly Column[], row: Row): Buffer {
  let room = prefix.length;
  for (const { name, type } of columns) room += maxValueBytes(row[name] ?? '') * (type === 'blob' ? 2 : 1) + 2;
  const key = Buffer.allocUnsafe(room);
  key.set(prefix);
  let at = prefix.length;
  for (const column of columns) {
    const end = writeOrdered(key, at, column, row[column.name] ?? '');
    if (column.descending) invert(key, at, end);
    at = end;
  }
  return key.subarray(0, at);
}

function writeOrdered(key: Buffer, at: number, { type }: Column, value: NonNullable<Value>): number {
  if (Buffer.isBuffer(value)) return writeOrderedBlob(key, at, value);
  if (type === 'uuid') return at + key.write(orderedUuidHex(String(value)), at, 'hex');
  const end = writeValue(key, at, type, value);
  if (type === 'text') {
    // UTF-8 has no byte 0xff, so adding one to each frees zero to end the text.
    for (let i = at; i < end; i++) key[i]++;
    return key.writeUInt8(0, end);
  }
  if ((type === 'double' || type === 'float') && key[at] >= 0x80) invert(key, at, end);
  else key[at] ^= 0x80;
  return end;
}

function writeOrderedBlob(key: Buffer, start: number, blob: Buffer): number {
  let at = start;
  for (const byte of blob) {
    key[at++] = byte;
    if (byte === 0) key[at++] = 1;
  }
  return key.writeUInt16BE(0, at);
}

/** UUIDs sort by their version, those of version 1 then by their time, and then by their bytes. */
function orderedUuidHex(uuid: string): string {
  const [low, middle, high, ...rest] = uuid.split('-');
  const leading = high[0] === '1' ? [high, middle, low] : [high[0], low, middle, high.slice(1)];
  return [...leading, ...rest].join('');
}

function invert(key: Buffer, start: number, end: number): void {
  for (let i = start; i < end; i++) key[i] ^= 0xff;
}
