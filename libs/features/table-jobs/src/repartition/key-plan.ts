import { InputError, parseDurationMs } from '@tideline/commons';
import type { CqlColumn } from '@tideline/storage';
import { type Keying, TIME_UNITS, type TimeCut } from '@tideline/tenant-tables';
import { columnOf, type CqlTable, isKey, unquote } from '../scanning/cql-table';

/** The new table's keys. Its other columns are the old table's. */
export type KeyPlan = Omit<Keying, 'name'>;

const DERIVED = /^("[^"]+"|\w+)\s*=\s*(\w+)\s*\(\s*("[^"]+"|\w+)\s*\)$/;
const TIME_TYPES = ['timestamp', 'timeuuid', 'date'];
/** The name of a key column that only repeats part of a row's time. */
const TIME_PART = /(^|_)(year|quarter|month|week|day|date|hour|minute|bucket|period|yyyy\w*)(_|$)/i;

export function isTime({ type }: CqlColumn): boolean {
  return TIME_TYPES.includes(type);
}

export function isTimePart({ name }: CqlColumn): boolean {
  return TIME_PART.test(name.replace(/([a-z])([A-Z])/g, '$1_$2'));
}

/** Reads a key such as `array_id,month_hour=hour(measured_at)`. By default the clustering columns stay as they are. */
export function planKeys(source: CqlTable, partitionKeyText: string, clusteringKeyText?: string): KeyPlan {
  const entries = (text: string): string[] =>
    text
      .split(',')
      .map((entry) => entry.trim())
      .filter(Boolean);
  const derived: KeyPlan['derived'][number][] = [];
  const partitionKey = entries(partitionKeyText).map((entry) => {
    if (!/[=(]/.test(entry)) return columnOf(source, entry).name;
    derived.push(parseDerived(source, entry));
    return derived[derived.length - 1].name;
  });
  const clusteringKey =
    clusteringKeyText === undefined
      ? source.clustering.map(({ name }) => name).filter((name) => !partitionKey.includes(name))
      : entries(clusteringKeyText).map((entry) => columnOf(source, entry).name);
  const plan = { partitionKey, clusteringKey, derived };
  checkPlan(source, plan);
  return plan;
}

function parseDerived(source: CqlTable, entry: string): KeyPlan['derived'][number] {
  const match = DERIVED.exec(entry);
  if (!match)
    throw new InputError(`expected a column or NAME=UNIT(COLUMN), such as month_hour=hour(measured_at), not ${entry}`);
  const [name, column] = [unquote(match[1]), columnOf(source, match[3])];
  if (source.columns.some((other) => other.name === name))
    throw new InputError(`${source.label} has a column ${name} already`);
  if (!isTime(column))
    throw new InputError(`${column.name} is a ${column.type}, and only a ${TIME_TYPES.join(', ')} can be cut`);
  return { name, source: column.name, cut: parseCut(match[2].toLowerCase()) };
}

function parseCut(text: string): TimeCut {
  const cut =
    TIME_UNITS.find((unit) => unit === text) ?? (/^[1-9]\d{0,3}[smhd]$/.test(text) ? parseDurationMs(text) : null);
  if (cut !== null) return cut;
  throw new InputError(`a time is cut to one of ${TIME_UNITS.join(', ')}, or to a length such as 6h, not to ${text}`);
}

/** The old key's columns that the new one lacks. */
export function droppedKeys(source: CqlTable, { partitionKey, clusteringKey }: KeyPlan): CqlColumn[] {
  return source.columns.filter((column) => isKey(column) && ![...partitionKey, ...clusteringKey].includes(column.name));
}

/** The old table's columns that the new key is made from. */
export function keyInputs(source: CqlTable, { partitionKey, clusteringKey, derived }: KeyPlan): CqlColumn[] {
  const names = [...partitionKey, ...clusteringKey, ...derived.map((column) => column.source)];
  return source.columns.filter(({ name }) => names.includes(name));
}

/**
 * A key column may go only if it repeats part of a time that stays in the key, as `year` and `month` do. That is a claim
 * about the rows, so they are checked too.
 */
function checkPlan(source: CqlTable, plan: KeyPlan): void {
  const key = [...plan.partitionKey, ...plan.clusteringKey];
  if (plan.partitionKey.length === 0) throw new InputError('the partition key needs a column');
  const twice = key.find((name, i) => key.indexOf(name) < i);
  if (twice) throw new InputError(`${twice} is in the new key twice`);
  const dropped = droppedKeys(source, plan);
  const keepsTime = source.columns.some((column) => isKey(column) && isTime(column) && !dropped.includes(column));
  const lost = dropped.filter((column) => !keepsTime || !isTimePart(column) || column.role !== 'partition');
  if (lost.length === 0) return;
  throw new InputError(
    `this key would merge distinct rows: those that differ only in ${lost.map(({ name }) => name).join(', ')}. ` +
      'Keep that in --partition-key or --clustering-key',
  );
}

/** Returns the new table's columns: the partition key, then the clustering key, then the rest. */
export function targetColumns(source: CqlTable, { partitionKey, clusteringKey }: KeyPlan): CqlColumn[] {
  const keyed = (name: string, role: CqlColumn['role']): CqlColumn => {
    const column = source.columns.find((other) => other.name === name);
    return { name, type: column?.type ?? 'timestamp', role, descending: role === 'clustering' && !!column?.descending };
  };
  return [
    ...partitionKey.map((name) => keyed(name, 'partition')),
    ...clusteringKey.map((name) => keyed(name, 'clustering')),
    ...source.columns
      .filter(({ name }) => !partitionKey.includes(name) && !clusteringKey.includes(name))
      .map(({ name, role }) => keyed(name, role === 'static' && clusteringKey.length > 0 ? 'static' : 'regular')),
  ];
}
