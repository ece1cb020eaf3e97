import { type EmbeddedDatabase, type Logger, openEmbeddedDatabase } from '@tideline/commons';
import { checkSlice, checkVersion } from '../checks';
import { clockVersion } from '../clock';
import { layoutOf } from '../layout';
import { groupByPartition } from '../partitions';
import type { Page, TableReadOptions, ScanOptions, Slice, Table, Tables, Write } from '../tables';
import { TableCatalogue } from './catalogue';
import { type Mutation, removeMutation, writeMutation } from './mutations';
import { readSlice, scanTable } from './reads';
import { RecordStore } from './record-store';

/** A transaction holds the event loop, so a large write or purge is cut into several. */
const ROWS_PER_TRANSACTION = 2_500;
const PURGE_INTERVAL_MS = 5000;

const nowSeconds = (): number => Math.floor(Date.now() / 1000);

/** A tenant's tables in the local database, with Cassandra's order and its rules for versions and expiry. */
export class EmbeddedTables implements Tables {
  private readonly catalogue: TableCatalogue;
  private readonly store: RecordStore;
  private readonly purgeTimer: NodeJS.Timeout;
  private purging?: Promise<void>;
  private closed = false;

  static async open(dataDir: string, tenant: string, logger: Logger): Promise<EmbeddedTables> {
    const database = await openEmbeddedDatabase(dataDir);
    try {
      return new EmbeddedTables(database, tenant, logger);
    } catch (error) {
      await database.release();
      throw error;
    }
  }

  private constructor(
    private readonly database: EmbeddedDatabase,
    tenant: string,
    logger: Logger,
  ) {
    this.catalogue = new TableCatalogue(database.root, tenant);
    this.store = new RecordStore(database);
    this.purgeTimer = setInterval(() => {
      this.purging ??= this.purge()
        .catch((err: unknown) => logger.warn({ err }, 'expired rows could not be purged'))
        .finally(() => (this.purging = undefined));
    }, PURGE_INTERVAL_MS).unref();
  }

  async ensure(table: Table): Promise<void> {
    const layout = layoutOf(table);
    await this.store.transact(() => this.catalogue.ensure(layout));
  }

  async write(table: Table, writes: readonly Write[]): Promise<void> {
    const stored = this.catalogue.resolve(layoutOf(table));
    const transactions: Mutation[][] = [];
    let room = 0;
    for (const partition of groupByPartition(stored.layout, writes)) {
      for (let start = 0; start < partition.length; start += ROWS_PER_TRANSACTION) {
        const piece = partition.slice(start, start + ROWS_PER_TRANSACTION);
        if (piece.length > room) {
          transactions.push([]);
          room = ROWS_PER_TRANSACTION;
        }
        room -= piece.length;
        transactions[transactions.length - 1].push(writeMutation(stored, piece));
      }
    }
    for (const mutations of transactions) await this.apply(mutations);
  }

  async read(table: Table, options: TableReadOptions): Promise<Page> {
    return readSlice(this.store, this.catalogue.resolve(layoutOf(table)), options, nowSeconds());
  }

  async scan(table: Table, options: ScanOptions): Promise<Page> {
    return scanTable(this.store, this.catalogue.resolve(layoutOf(table)), options, nowSeconds());
  }

  async remove(table: Table, slice: Slice, version: number = clockVersion()): Promise<void> {
    const stored = this.catalogue.resolve(layoutOf(table));
    checkVersion(version);
    await this.apply([removeMutation(stored, slice.where, checkSlice(stored.layout, slice), version)]);
  }

  /** The database is in this process: once it is open, it answers. */
  ping(): Promise<void> {
    return Promise.resolve();
  }

  /** Frees the room of all that has expired, in every tenant's tables. */
  async purge(): Promise<void> {
    let purged = ROWS_PER_TRANSACTION;
    while (purged === ROWS_PER_TRANSACTION && !this.closed) {
      purged = await this.store.purge(nowSeconds(), ROWS_PER_TRANSACTION);
    }
  }

  async close(): Promise<void> {
    this.closed = true;
    clearInterval(this.purgeTimer);
    await this.purging;
    await this.database.release();
  }

  private apply(mutations: readonly Mutation[]): Promise<void> {
    return this.store.transact(() => {
      const now = nowSeconds();
      for (const mutate of mutations) mutate(this.store, now);
    });
  }
}
