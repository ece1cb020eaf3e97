import type { types } from 'cassandra-driver';
import { mapConcurrently } from '@tideline/commons';
import { checkLimit, checkSlice, checkVersion, isStaticOnly } from '../checks';
import { clockVersion } from '../clock';
import { MissingTableError } from '../errors';
import { type Column, type TableLayout, layoutOf } from '../layout';
import { pagePosition, pageToken } from '../page-token';
import { groupByPartition } from '../partitions';
import type {
  ColumnType,
  Page,
  TableReadOptions,
  Row,
  ScanOptions,
  Slice,
  Table,
  Tables,
  Value,
  Write,
} from '../tables';
import { valueBytes } from '../value-bytes';
import { insertCql, qualifiedName, quoteName, quoteNames } from './cql';
import { PackedRows } from './packed-rows';
import { ensureTable, hasKeyspace } from './schema';
import type { CassandraSession } from './session';

const BATCH_ROWS = 200;
/** A batch ends with the row that takes it past this. */
const BATCH_BYTES = 128 * 1024;
const BATCHES_AT_ONCE = 64;
const PING_TIMEOUT_MS = 2000;

interface Insert {
  cql: string;
  columns: Column[];
}

/** A tenant's tables, in its own keyspace. */
export class CassandraTables implements Tables {
  constructor(
    private readonly session: CassandraSession,
    private readonly keyspace: string,
  ) {}

  async ensure(table: Table): Promise<void> {
    await ensureTable(this.session, this.keyspace, layoutOf(table));
  }

  async write(table: Table, writes: readonly Write[]): Promise<void> {
    const layout = layoutOf(table);
    const insertInto = (columns: Column[]): Insert => ({ cql: insertCql(this.target(layout), columns), columns });
    const wholeRow = insertInto(layout.columns);
    const staticsAlone = insertInto([...layout.partition, ...layout.statics]);
    const pieces = groupByPartition(layout, writes).flatMap(cutByRows);
    await mapConcurrently(pieces, BATCHES_AT_ONCE, async (piece) => {
      const routingKey = layout.partition.map(({ name, type }) => valueBytes(type, piece[0].row[name] ?? ''));
      // Packed before the first wait, so that default versions rise in the order of the writes.
      const batches = [new PackedRows(routingKey, piece.length * 192)];
      for (const write of piece) {
        if (batches[batches.length - 1].byteLength >= BATCH_BYTES) batches.push(new PackedRows(routingKey));
        pack(batches[batches.length - 1], isStaticOnly(layout, write.row) ? staticsAlone : wholeRow, write);
      }
      for (const batch of batches) await this.session.send(batch);
    });
  }

  async read(table: Table, options: TableReadOptions): Promise<Page> {
    const layout = layoutOf(table);
    const { condition, values } = restrict(layout, options);
    const first = layout.clustering.at(0);
    const order =
      options.reverse && first ? ` ORDER BY ${quoteName(first.name)} ${first.descending ? 'ASC' : 'DESC'}` : '';
    const cql = `SELECT ${quoteNames(layout.columns)} FROM ${this.target(layout)} WHERE ${condition}${order}`;
    return this.page(layout, cql, values, options);
  }

  async scan(table: Table, options: ScanOptions): Promise<Page> {
    const layout = layoutOf(table);
    const cql = `SELECT ${quoteNames(layout.columns)} FROM ${this.target(layout)}`;
    return this.page(layout, cql, [], options, (row) => layout.clustering.every(({ name }) => row[name] !== null));
  }

  async remove(table: Table, slice: Slice, version: number = clockVersion()): Promise<void> {
    const layout = layoutOf(table);
    checkVersion(version);
    const { condition, values } = restrict(layout, slice);
    const cql = `DELETE FROM ${this.target(layout)} USING TIMESTAMP ? WHERE ${condition}`;
    await this.session.execute(cql, [version, ...values]);
  }

  async ping(): Promise<void> {
    if (await hasKeyspace(this.session, this.keyspace, PING_TIMEOUT_MS)) return;
    throw new MissingTableError(`Cassandra has no keyspace ${this.keyspace}`);
  }

  close(): Promise<void> {
    return this.session.close();
  }

  private async page(
    layout: TableLayout,
    cql: string,
    values: Buffer[],
    options: Partial<TableReadOptions>,
    keep: (row: types.Row) => boolean = () => true,
  ): Promise<Page> {
    const limit = checkLimit(options.limit);
    const rows: Row[] = [];
    let pageState = pagePosition(layout.name, options)?.toString('hex');
    // The server may end a page early, or send an empty one, with more to come.
    do {
      const result = await this.session.execute(cql, values, { fetchSize: limit - rows.length, pageState });
      for (const row of result.rows) if (keep(row)) rows.push(toRow(layout, row));
      pageState = result.pageState ?? undefined;
    } while (pageState && rows.length < limit);
    return { rows, next: pageState ? pageToken(layout.name, options, Buffer.from(pageState, 'hex')) : null };
  }

  private target(layout: TableLayout): string {
    return qualifiedName(this.keyspace, layout.name);
  }
}

function cutByRows(partition: Write[]): Write[][] {
  if (partition.length <= BATCH_ROWS) return [partition];
  const length = Math.ceil(partition.length / BATCH_ROWS);
  return Array.from({ length }, (_, i) => partition.slice(i * BATCH_ROWS, (i + 1) * BATCH_ROWS));
}

function pack(batch: PackedRows, { cql, columns }: Insert, { row, version, ttlSeconds }: Write): void {
  batch.begin(cql, columns.length + 2);
  for (const { name, type } of columns) batch.add(type, row[name]);
  batch.add('bigint', version ?? clockVersion());
  batch.add('int', ttlSeconds ?? 0);
}

function restrict(layout: TableLayout, slice: Slice): { condition: string; values: Buffer[] } {
  const { fixed, bounded, from, to } = checkSlice(layout, slice);
  const terms: string[] = [];
  const values: Buffer[] = [];
  const add = (column: Column | undefined, operator: string, value: Value | undefined): void => {
    if (!column || value === undefined || value === null) return;
    terms.push(`${quoteName(column.name)} ${operator} ?`);
    values.push(valueBytes(column.type, value));
  };
  for (const column of [...layout.partition, ...fixed]) add(column, '=', slice.where[column.name]);
  add(bounded, '>=', from);
  add(bounded, '<=', to);
  return { condition: terms.join(' AND '), values };
}

function toRow(layout: TableLayout, stored: types.Row): Row {
  const row: Row = {};
  for (const { name, type } of layout.columns) row[name] = toValue(type, stored[name]);
  return row;
}

function toValue(type: ColumnType, value: unknown): Value {
  if (value === null) return null;
  if (type === 'timestamp') return (value as Date).getTime();
  if (type === 'bigint') return (value as types.Long).toNumber();
  return type === 'uuid' ? String(value) : (value as Value);
}
