import { createHash } from 'node:crypto';
import { InputError } from '@tideline/commons';
import { clockVersion, type Row, type Table, type Tables } from '@tideline/storage';

const KEEP_SECONDS = 86_400;

export const REQUESTS: Table = {
  name: 'tl_table_requests',
  columns: { table_name: 'text', request_key: 'text', digest: 'text', version: 'bigint' },
  partitionKey: ['table_name', 'request_key'],
  clusteringKey: [],
};

export class KeyReusedError extends InputError {}

/**
 * Returns the write version of a request's first row. A retry gets the version of the first try, so it finishes that
 * try's work and cannot undo a write that came in between.
 */
export async function versionOfRequest(
  tables: Tables,
  table: string,
  key: string,
  rows: readonly Row[],
): Promise<number> {
  const where = { table_name: table, request_key: key };
  const digest = createHash('sha256').update(JSON.stringify(rows)).digest('base64url');
  const [earlier] = (await tables.read(REQUESTS, { where })).rows;
  if (earlier && earlier.digest !== digest) throw new KeyReusedError('this Idempotency-Key was used with other rows');
  if (earlier) return Number(earlier.version);
  const version = clockVersion(rows.length);
  await tables.write(REQUESTS, [{ row: { ...where, digest, version }, ttlSeconds: KEEP_SECONDS }]);
  return version;
}
