import { InputError, isObject } from '@tideline/commons';
import { MAX_KEY_BYTES } from '@tideline/pipelines';
import type { Row } from '@tideline/storage';
import { keyText, type TenantTable } from '@tideline/tenant-tables';
import { parseValue } from './values';

const MAX_ROW_BYTES = 1_000_000;
/** The limit for all key columns together, written as JSON. The embedded back end cannot index a longer key. */
const MAX_PRIMARY_KEY_BYTES = 1500;

/** Checks a row of a request against its table. A column that is left out stays out, and so keeps its value. */
export function parseRow(table: TenantTable, input: unknown): Row {
  if (!isObject(input)) throw new InputError('a row is an object');
  const row: Row = {};
  let sizeBytes = 0;
  for (const [name, given] of Object.entries(input)) {
    if (!Object.hasOwn(table.columns, name)) {
      throw new InputError(`${table.name} has no column ${JSON.stringify(name.slice(0, 80))}`);
    }
    const type = table.columns[name];
    const isNull = given === null || (given === '' && type !== 'text' && type !== 'blob');
    const value = (row[name] = isNull ? null : parseValue(name, type, given));
    if (typeof value === 'string' || Buffer.isBuffer(value)) sizeBytes += Buffer.byteLength(value);
  }
  if (sizeBytes > MAX_ROW_BYTES) throw new InputError(`the row is larger than ${MAX_ROW_BYTES} bytes`);
  checkKey(table, row);
  return row;
}

function checkKey(table: TenantTable, row: Row): void {
  const keyColumns = [...table.partitionKey, ...table.clusteringKey];
  for (const name of keyColumns) {
    const value = row[name] ?? null;
    if (value === null) throw new InputError(`${name}: a key column needs a value`);
    if (typeof value !== 'string' && !Buffer.isBuffer(value)) continue;
    if (Buffer.byteLength(value) > MAX_KEY_BYTES)
      throw new InputError(`${name}: a key has up to ${MAX_KEY_BYTES} bytes`);
    if (value.length === 0 && table.partitionKey.includes(name))
      throw new InputError(`${name}: a partition key cannot be empty`);
  }
  if (Buffer.byteLength(keyText(keyColumns, row)) > MAX_PRIMARY_KEY_BYTES) {
    throw new InputError(`the key columns together have up to ${MAX_PRIMARY_KEY_BYTES} bytes`);
  }
}
