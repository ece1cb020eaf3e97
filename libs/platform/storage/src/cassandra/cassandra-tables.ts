import { mapConcurrently } from '@tideline/commons';
import { checkVersion, isStaticOnly } from '../checks';
import { clockVersion } from '../clock';
import { MissingTableError } from '../errors';
import { type Column, type TableLayout, layoutOf } from '../layout';
import { groupByPartition } from '../partitions';
import type { Page, ScanOptions, Slice, Table, TableReadOptions, Tables, Write } from '../tables';
import { valueBytes } from '../value-bytes';
import { insertCql, qualifiedName } from './cql';
import { ensureKeyspace, hasKeyspace } from './keyspace';
import { PackedRows } from './packed-rows';
import { PageReader } from './page-reader';
import { ensureTable, useLeveledCompaction } from './schema';
import { axesOf, regionOf, statementOf } from './selection';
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
  private readonly pages: PageReader;
  private keyspaceIsChecked = false;

  constructor(
    private readonly session: CassandraSession,
    private readonly keyspace: string,
  ) {
    this.pages = new PageReader(session);
  }

  async ensure(table: Table): Promise<void> {
    const layout = layoutOf(table);
    if (!this.keyspaceIsChecked) await ensureKeyspace(this.session, this.keyspace);
    this.keyspaceIsChecked = true;
    await ensureTable(this.session, this.keyspace, layout);
    if (table.swept) await useLeveledCompaction(this.session, this.keyspace, table.name);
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
    return this.pages.read(this.target(layout), layout, options);
  }

  async scan(table: Table, options: ScanOptions): Promise<Page> {
    const layout = layoutOf(table);
    return this.pages.scan(this.target(layout), layout, options);
  }

  async remove(table: Table, slice: Slice, version: number = clockVersion()): Promise<void> {
    const layout = layoutOf(table);
    checkVersion(version);
    const head = `DELETE FROM ${this.target(layout)} USING TIMESTAMP ?`;
    const axes = axesOf([...layout.partition, ...layout.clustering]);
    const [cql, values] = statementOf({ head, tail: '', axes }, regionOf(layout, slice));
    await this.session.execute(cql, [version, ...values]);
  }

  async ping(): Promise<void> {
    if (await hasKeyspace(this.session, this.keyspace, PING_TIMEOUT_MS)) return;
    throw new MissingTableError(`Cassandra has no keyspace ${this.keyspace}`);
  }

  close(): Promise<void> {
    return this.session.close();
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
