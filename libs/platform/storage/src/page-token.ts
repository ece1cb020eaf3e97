import { createHash } from 'node:crypto';
import { InputError } from '@tideline/commons';
import type { TableReadOptions } from './tables';

// Tokens travel through users' hands. A checksum ties each to its slice, so that a mangled or misplaced one is a clear
// error and never reaches the store.
const CHECKSUM_BYTES = 6;

function checksum(table: string, { where, from, to, reverse }: Partial<TableReadOptions>, position: Buffer): Buffer {
  const slice = JSON.stringify([table, where, from, to, reverse ?? false]);
  return createHash('sha256').update(slice).update(position).digest().subarray(0, CHECKSUM_BYTES);
}

export function pageToken(table: string, options: Partial<TableReadOptions>, position: Buffer): string {
  return Buffer.concat([checksum(table, options, position), position]).toString('base64url');
}

export function pagePosition(table: string, options: Partial<TableReadOptions>): Buffer | undefined {
  if (options.page === undefined) return undefined;
  const bytes = Buffer.from(options.page, 'base64url');
  const position = bytes.subarray(CHECKSUM_BYTES);
  if (checksum(table, options, position).equals(bytes.subarray(0, CHECKSUM_BYTES))) return position;
  throw new InputError('the cursor does not belong to this query');
}
