import { readPages, type Table, type Tables } from '@tideline/storage';
import type { Keying, TenantTable } from './tenant-table';

/** Where a table's reads and writes go. Ingestion replicas follow it while they run. */
export interface Route {
  /** This number rises with every change of the route. */
  epoch: number;
  current: Keying;
  /** While it is set, writes go to both. */
  next?: Keying;
  readsNext?: boolean;
  /** The table in use before the last cut-over. A list that began there is finished there. */
  previous?: Keying;
}

export interface RoutedTable {
  table: TenantTable;
  route: Route;
}

/** The two documents have different writers: a migration declares, and `repartition` routes. */
export const ROUTES: Table = {
  name: 'tl_table_routes',
  columns: { scope: 'text', name: 'text', declared: 'text', route: 'text', replica_epochs: 'text' },
  partitionKey: ['scope'],
  clusteringKey: ['name'],
};

/** A replica that has not reported for this long is taken for gone. It has stopped acknowledging writes by then. */
export const REPLICA_TTL_SECONDS = 15;

export async function readRoutes(tables: Tables): Promise<Map<string, RoutedTable>> {
  const routes = new Map<string, RoutedTable>();
  for await (const rows of readPages(tables, ROUTES, { where: { scope: 'tables' } })) {
    for (const row of rows) {
      const table: TenantTable = JSON.parse(String(row.declared));
      const route: Route = row.route === null ? { epoch: 0, current: table.keying } : JSON.parse(String(row.route));
      routes.set(table.name, { table, route });
    }
  }
  return routes;
}

export function saveDeclaration(tables: Tables, table: TenantTable): Promise<void> {
  return tables.write(ROUTES, [{ row: { scope: 'tables', name: table.name, declared: JSON.stringify(table) } }]);
}

export function saveRoute(tables: Tables, name: string, route: Route): Promise<void> {
  return tables.write(ROUTES, [{ row: { scope: 'tables', name, route: JSON.stringify(route) }, version: route.epoch }]);
}

/** Says that a replica is alive, and which epoch of each table's route it follows. */
export function reportReplica(tables: Tables, replica: string, epochs: Record<string, number>): Promise<void> {
  const row = { scope: 'replicas', name: replica, replica_epochs: JSON.stringify(epochs) };
  return tables.write(ROUTES, [{ row, ttlSeconds: REPLICA_TTL_SECONDS }]);
}

export function forgetReplica(tables: Tables, replica: string): Promise<void> {
  return tables.remove(ROUTES, { where: { scope: 'replicas', name: replica } });
}

/** The running replicas that serve a table, and the epoch that each follows. */
export async function replicasOf(tables: Tables, name: string): Promise<{ replica: string; epoch: number }[]> {
  const { rows } = await tables.read(ROUTES, { where: { scope: 'replicas' }, limit: 10_000 });
  return rows
    .map((row) => ({ replica: String(row.name), epoch: JSON.parse(String(row.replica_epochs))[name] }))
    .filter(({ epoch }) => typeof epoch === 'number');
}
