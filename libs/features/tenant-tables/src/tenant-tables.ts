import {
  InputError,
  type Logger,
  mapConcurrently,
  NotFoundError,
  shareThread,
  UnavailableError,
} from '@tideline/commons';
import { clockVersion, type Row, type Tables, type Write } from '@tideline/storage';
import { versionOfRequest } from './idempotency';
import { PartitionIndex } from './partition-index';
import { listRows, type RowList, type RowPosition } from './read-rows';
import { RouteFollower, type Routing, routingOf } from './route-follower';
import { pickColumns, type RowQuery } from './stored-pages';
import { keyText, type Placement, storedRow, type TenantTable } from './tenant-table';

const MAX_ROUTE_CHANGES = 3;
/** A large request is stored in pieces, so that it does not hold the thread for long. */
const ROWS_PER_STEP = 5000;

/** Writes and reads a tenant's tables, wherever they are stored at the moment. */
export class TenantTables {
  private readonly index: PartitionIndex;
  private readonly fixed: Map<string, Routing>;
  private follower?: RouteFollower;

  constructor(
    private readonly tables: Tables,
    private readonly declared: readonly TenantTable[],
  ) {
    this.index = new PartitionIndex(tables);
    this.fixed = new Map(declared.map((table) => [table.name, routingOf(table)]));
  }

  /** From now on the tables may be re-partitioned while they are in use. */
  follow(logger: Logger): void {
    const movable = this.declared.filter((table) => !table.filledByPipeline);
    if (movable.length === 0) return;
    this.follower = new RouteFollower(this.tables, movable, logger);
    this.follower.start();
  }

  async close(): Promise<void> {
    await this.follower?.stop();
  }

  get(name: string): TenantTable {
    return this.declaredRouting(name).reads.table;
  }

  /** Stores checked rows. Of two for one key the later wins, column by column. */
  async insert(name: string, rows: readonly Row[], idempotencyKey?: string): Promise<void> {
    const { ttlSeconds } = this.get(name);
    const version = idempotencyKey
      ? await versionOfRequest(this.tables, name, idempotencyKey, rows)
      : clockVersion(rows.length);
    await this.write(
      name,
      rows.map((row, i) => ({ row, version: version + i, ttlSeconds })),
    );
  }

  /** The versions make a repeat harmless, and let a backfill run beside it. */
  async write(name: string, writes: readonly (Write & { version: number })[]): Promise<void> {
    let routing = await this.routing(name);
    for (let changes = 0; changes <= MAX_ROUTE_CHANGES; changes++) {
      const [first, second] = routing.writes;
      await this.store(first, writes);
      if (second) await this.store(second, await this.withStatics(first, writes));
      // The route may have changed meanwhile, and a backfill may have passed these rows by: then they are written again.
      const used = routing;
      routing = await this.routing(name);
      if (routing === used) return;
    }
    throw new UnavailableError(`table ${name} keeps moving`);
  }

  async list(name: string, query: RowQuery, limit: number, position?: RowPosition): Promise<RowList> {
    const { reads, readable } = await this.routing(name);
    const placement = position ? readable.find(({ stored }) => stored.name === position.table) : reads;
    if (!placement) throw new InputError('the cursor is from another table, or from before a re-partitioning');
    return listRows(this.tables, placement, query, limit, position);
  }

  private declaredRouting(name: string): Routing {
    const routing = this.fixed.get(name);
    if (routing) return routing;
    const known = [...this.fixed.keys()].join(', ') || 'none';
    throw new NotFoundError(`there is no table ${JSON.stringify(name.slice(0, 100))}; the tables are: ${known}`);
  }

  private routing(name: string): Routing | Promise<Routing> {
    const routing = this.declaredRouting(name);
    return this.follower && !routing.reads.table.filledByPipeline ? this.follower.routing(name) : routing;
  }

  private async store(placement: Placement, writes: readonly Write[]): Promise<void> {
    for (let at = 0; at < writes.length; at += ROWS_PER_STEP) {
      if (writes.length > ROWS_PER_STEP) await shareThread();
      const stored = writes
        .slice(at, at + ROWS_PER_STEP)
        .map((write) => ({ ...write, row: storedRow(placement, write.row) }));
      await this.index.add(placement, stored);
      await this.tables.write(placement.stored, stored);
    }
  }

  /** A row may rely on a static value that its old partition has, and that its new one has yet to get. */
  private async withStatics(from: Placement, writes: readonly Write[]): Promise<readonly Write[]> {
    const { static: statics = [], partitionKey } = from.stored;
    const partitions = new Map<string, Row>();
    const keys = writes.map(({ row }) => {
      if (statics.every((name) => name in row)) return '';
      const where = pickColumns(partitionKey, storedRow(from, row));
      const key = keyText(partitionKey, where);
      partitions.set(key, where);
      return key;
    });
    const found = await mapConcurrently([...partitions], 32, async ([key, where]) => {
      const [row = {}] = (await this.tables.read(from.stored, { where, limit: 1 })).rows;
      return [
        key,
        pickColumns(
          statics.filter((name) => (row[name] ?? null) !== null),
          row,
        ),
      ] as const;
    });
    const values = new Map(found);
    return writes.map((write, i) => ({ ...write, row: { ...values.get(keys[i]), ...write.row } }));
  }
}
