import { setTimeout as sleep } from 'node:timers/promises';
import { InputError, plural, UnavailableError } from '@tideline/commons';
import { RESERVED_TABLE_PREFIX } from '@tideline/config';
import { MissingTableError, readValue, type Row } from '@tideline/storage';
import {
  type Keying,
  PartitionIndex,
  place,
  readRoutes,
  replicasOf,
  type Route,
  type RoutedTable,
  saveRoute,
  storedRow,
  type TenantTable,
} from '@tideline/tenant-tables';
import type { JobContext } from '../jobs/job-context';
import type { CqlTable, TableName } from '../scanning/cql-table';
import { keyInputs, type KeyPlan } from './key-plan';
import type { BeforeWrite } from './row-copier';

const POLL_MS = 250;
const REPLICA_WAIT_MS = 120_000;

async function routesOf({ tables }: JobContext): Promise<RoutedTable[]> {
  try {
    return [...(await readRoutes(tables)).values()];
  } catch (error) {
    if (error instanceof MissingTableError) return [];
    throw error;
  }
}

/**
 * Returns the name of the declared table that `source` stores, if any. Refuses a move that replicas could not follow.
 */
export async function declaredNameOf(
  context: JobContext,
  source: CqlTable,
  target: TableName,
  plan: KeyPlan,
): Promise<string | undefined> {
  if (source.keyspace !== context.keyspace) return undefined;
  const routes = await routesOf(context);
  const table = routes.find(({ route }) => route.current.name === source.table)?.table;
  if (table?.filledByPipeline || [source.table, target.table].some((name) => name.startsWith(RESERVED_TABLE_PREFIX))) {
    throw new InputError("Tideline's own tables, and those of its pipelines, cannot be re-partitioned");
  }
  if (!table) return undefined;
  if (target.keyspace !== source.keyspace)
    throw new InputError(`a tenant's table stays in its keyspace, ${source.keyspace}`);
  if (!/^[A-Za-z]\w{0,47}$/.test(target.table) || routes.some((other) => other.table.name === target.table)) {
    throw new InputError(`${target.table} cannot name the new table: it needs a plain name that no declared table has`);
  }
  const changeable = keyInputs(source, plan).find(
    ({ name }) => name in table.columns && ![...table.partitionKey, ...table.clusteringKey].includes(name),
  );
  if (changeable)
    throw new InputError(`${changeable.name} is no key of ${table.name}, so a request may leave it out or change it`);
  const odd = plan.derived.find(({ name }) => !/^[A-Za-z]\w{0,63}$/.test(name));
  if (odd) throw new InputError(`${odd.name} cannot name a column of a tenant's table`);
  return table.name;
}

/** A table that ingestion replicas write and read, on its way from one stored table to another. */
export class LiveTable {
  private constructor(
    private readonly context: JobContext,
    private readonly table: TenantTable,
    private route: Route,
    private readonly sourceName: string,
    private readonly next: Keying,
  ) {}

  static async open(
    context: JobContext,
    name: string,
    source: TableName,
    target: TableName,
    plan: KeyPlan,
  ): Promise<LiveTable> {
    const routed = (await routesOf(context)).find(({ table }) => table.name === name);
    if (!routed) throw new InputError(`the table ${name} is no longer declared`);
    const { table, route } = routed;
    const next = { ...plan, name: target.table, derived: [...route.current.derived, ...plan.derived] };
    return new LiveTable(context, table, route, source.table, next);
  }

  writeBoth(): Promise<void> {
    return this.change(this.route.next?.name === this.next.name ? {} : { next: this.next, readsNext: false });
  }

  moveReads(): Promise<void> {
    return this.change(this.hasMoved ? {} : { next: this.next, readsNext: true });
  }

  moveWrites(): Promise<void> {
    return this.change(
      this.hasMoved ? {} : { current: this.next, previous: this.route.current, next: undefined, readsNext: false },
    );
  }

  /** Every replica reads the old table again before any stops writing the new one. */
  async rollBack(): Promise<void> {
    if (this.route.readsNext) await this.change({ readsNext: false });
    await this.change({ next: undefined });
  }

  forgetOld(): Promise<void> {
    return this.change(this.route.previous?.name === this.sourceName ? { previous: undefined } : {});
  }

  /** Enters copied rows in the index through which replicas find the new partitions. */
  indexer(source: CqlTable): BeforeWrite {
    const index = new PartitionIndex(this.context.tables);
    const placement = place(this.table, this.next);
    const { columns, partitionKey, clusteringKey, ttlSeconds } = this.table;
    const keys = [...source.columns.entries()].filter(([, column]) =>
      [...partitionKey, ...clusteringKey].includes(column.name),
    );
    const partitionAt = keys.filter(([, { name }]) => partitionKey.includes(name)).map(([at]) => at);
    return (page, partitions) => {
      const decode = (row: number): Row =>
        Object.fromEntries(
          keys.map(([at, { name }]) => {
            const cell = page.cell(row, at);
            return [name, cell && readValue(columns[name], cell)];
          }),
        );
      const firsts = partitions.flatMap((rows) =>
        rows.filter((row, i) => i === 0 || partitionAt.some((at) => !page.same(row, at, page, rows[i - 1], at))),
      );
      return index.add(
        placement,
        firsts.map((row) => ({ row: storedRow(placement, decode(row)), ttlSeconds })),
      );
    };
  }

  private get hasMoved(): boolean {
    return this.route.current.name !== this.sourceName;
  }

  /** Waits for the replicas even when the route is unchanged, because an earlier attempt may have been interrupted. */
  private async change(changes: Partial<Route>): Promise<void> {
    const { tables, signal, say } = this.context;
    if (JSON.stringify({ ...this.route, ...changes }) !== JSON.stringify(this.route)) {
      this.route = { ...this.route, ...changes, epoch: this.route.epoch + 1 };
      await saveRoute(tables, this.table.name, this.route);
    }
    for (const deadlineMs = performance.now() + REPLICA_WAIT_MS; ; await sleep(POLL_MS, undefined, { signal })) {
      const replicas = await replicasOf(tables, this.table.name);
      const behind = replicas.filter(({ epoch }) => epoch < this.route.epoch).map(({ replica }) => replica);
      if (behind.length === 0)
        return say(
          `the route of ${this.table.name} is followed by all that run: ${plural(replicas.length, 'ingestion replica')}`,
        );
      if (performance.now() > deadlineMs)
        throw new UnavailableError(`these replicas do not follow yet: ${behind.join(', ')}; run the step again`);
    }
  }
}
