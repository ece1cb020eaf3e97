import { configError } from '@tideline/config';
import { applyMigrations, type Migration, type Tables } from '@tideline/storage';
import { REQUESTS } from './idempotency';
import { PARTITION_INDEX } from './partition-index';
import { routingOf } from './route-follower';
import { readRoutes, ROUTES, saveDeclaration } from './routes';
import type { TenantTable } from './tenant-table';

const MIGRATIONS: Migration[] = [
  {
    version: 1,
    description: 'routes, the partition index and idempotency keys',
    async apply(tables) {
      for (const table of [ROUTES, PARTITION_INDEX, REQUESTS]) await tables.ensure(table);
    },
  },
];

/** Creates the tables, or adds their new columns wherever they are stored by now. */
export async function migrateTenantTables(tables: Tables, declared: readonly TenantTable[]): Promise<void> {
  await applyMigrations(tables, 'tenant-tables', MIGRATIONS);
  const routes = await readRoutes(tables);
  for (const table of declared) {
    const before = routes.get(table.name);
    if (before && JSON.stringify(before.table.keying) !== JSON.stringify(table.keying)) {
      const advice = 'declare it as before, and use a new name or "tideline repartition"';
      throw configError([`tables.${table.name}: the keys and bucket of a stored table cannot change; ${advice}`]);
    }
    const host = [...routes.values()].find(({ route }) => [route.current.name, route.next?.name].includes(table.name));
    if (host && host !== before)
      throw configError([`tables.${table.name}: this name holds the rows of ${host.table.name}`]);
    for (const { stored } of routingOf(table, before?.route).writes) await tables.ensure(stored);
    await saveDeclaration(tables, table);
  }
}
