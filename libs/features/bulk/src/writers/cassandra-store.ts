import { type Logger, messageOf } from '@tideline/commons';
import {
  addColumnsCql,
  type CassandraSession,
  type CassandraSettings,
  type CqlColumn,
  openSession,
  qualifiedName,
  quoteName,
  readColumns,
  tablesOn,
} from '@tideline/storage';
import { ItemError, type Prepared } from '../publisher/batch-writer';
import type { Item, ItemStore } from './item-store';

/** A batch's items lie in different partitions, so each is a statement of its own, and they run side by side. */
const STATEMENTS_AT_ONCE = 8;
const MAX_COLUMNS = 256;
const COLUMN_NAME = /^[A-Za-z]\w{0,63}$/;
const INVALID_REQUEST = 0x2200;

const NEW_COLUMN_TYPES: Record<string, string> = { number: 'double', bigint: 'varint', boolean: 'boolean' };

interface Insert extends Prepared {
  json: string;
  /** Types for the columns that the table lacked when the item was prepared. */
  newColumns: [name: string, type: string][];
}

function newColumnType(value: unknown): string {
  if (value instanceof Date) return 'timestamp';
  return value instanceof Uint8Array ? 'blob' : (NEW_COLUMN_TYPES[typeof value] ?? 'text');
}

/** A value as Cassandra's JSON spells it for a column of that type. A list or a map goes into text as JSON. */
function cellOf(value: unknown, type: string): unknown {
  if (typeof value === 'number' && !Number.isFinite(value)) throw new ItemError(`JSON cannot hold ${value}`);
  if (typeof value === 'bigint') return String(value);
  if (value instanceof Date) return value.toJSON();
  if (value instanceof Uint8Array) return `0x${Buffer.from(value).toString('hex')}`;
  const plain = value instanceof Set ? [...value] : value instanceof Map ? Object.fromEntries(value) : value;
  return type === 'text' && typeof plain !== 'string' ? JSON.stringify(plain) : plain;
}

/** Writes items with `INSERT JSON`, so that Cassandra converts them for a table of any column types. */
export class CassandraStore implements ItemStore {
  readonly maxBatchItems = STATEMENTS_AT_ONCE;
  readonly maxBatchBytes = 8_000_000;
  private readonly target: string;
  private types = new Map<string, string>();
  private keyNames: string[] = [];
  private altering = Promise.resolve();

  private constructor(
    private readonly session: CassandraSession,
    private readonly keyspace: string,
    private readonly table: string,
  ) {
    this.target = qualifiedName(keyspace, table);
  }

  /** A table that is missing is created with the key `id`. It gains a column for each new attribute. */
  static async open(settings: CassandraSettings, keyspace: string, table: string, logger: Logger): Promise<ItemStore> {
    const session = await openSession(settings, logger);
    const store = new CassandraStore(session, keyspace, table);
    try {
      if ((await store.loadColumns()).length > 0) return store;
      const tables = await tablesOn(session, keyspace);
      await tables.ensure({ name: table, columns: { id: 'text' }, partitionKey: ['id'], clusteringKey: [] });
      await store.loadColumns();
      return store;
    } catch (error) {
      await session.close();
      throw error;
    }
  }

  prepare(item: Item): Insert {
    const cells = new Map<string, unknown>();
    const newColumns: Insert['newColumns'] = [];
    for (const [attribute, value] of Object.entries(item)) {
      // A null would write a tombstone.
      if (value === undefined || value === null) continue;
      // As in CQL, a name is lower case unless the table has it otherwise.
      const name = this.types.has(attribute) ? attribute : attribute.toLowerCase();
      const type = this.types.get(name) ?? newColumnType(value);
      if (!this.types.has(name)) {
        if (!COLUMN_NAME.test(name)) throw new ItemError(`its attribute "${attribute}" cannot name a column`);
        newColumns.push([name, type]);
      }
      if (cells.has(quoteName(name))) throw new ItemError(`two of its attributes name the column ${name}`);
      cells.set(quoteName(name), cellOf(value, type));
    }
    const key = this.keyNames.map((name) => cells.get(quoteName(name)));
    if (key.includes(undefined)) throw new ItemError(`it lacks part of the table's key: ${this.keyNames.join(', ')}`);
    const json = JSON.stringify(Object.fromEntries(cells));
    return { key: JSON.stringify(key), bytes: Buffer.byteLength(json), json, newColumns };
  }

  async write(batch: readonly Insert[]): Promise<string[]> {
    for (const { newColumns } of batch) if (newColumns.length > 0) await this.addColumns(newColumns);
    const cql = `INSERT INTO ${this.target} JSON ? DEFAULT UNSET`;
    // Every statement must end before a retry, or a newer write of one of these keys, may start.
    const outcomes = await Promise.allSettled(batch.map(({ json }) => this.session.execute(cql, [json])));
    const error = outcomes.find((outcome) => outcome.status === 'rejected')?.reason;
    if (error) throw error.cause?.code === INVALID_REQUEST ? new ItemError(messageOf(error)) : error;
    return [];
  }

  close(): Promise<void> {
    return this.session.close();
  }

  private async loadColumns(): Promise<CqlColumn[]> {
    const columns = await readColumns(this.session, this.keyspace, this.table);
    this.types = new Map(columns.map(({ name, type }) => [name, type]));
    this.keyNames = columns.filter(({ role }) => role === 'partition' || role === 'clustering').map(({ name }) => name);
    return columns;
  }

  /** Schema changes run one at a time, because concurrent batches all discover the same new columns. */
  private addColumns(wanted: Insert['newColumns']): Promise<void> {
    const change = this.altering.then(async () => {
      const missing = wanted.filter(([name]) => !this.types.has(name));
      if (missing.length === 0) return;
      if (this.types.size + missing.length > MAX_COLUMNS) throw new ItemError(`it needs over ${MAX_COLUMNS} columns`);
      const columns = missing.map(([name, type]) => ({ name, type, role: 'regular' as const }));
      await this.session.changeSchema(addColumnsCql(this.target, columns));
      await this.loadColumns();
    });
    this.altering = change.catch(() => undefined);
    return change;
  }
}
