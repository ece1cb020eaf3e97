import { configError } from '@tideline/config';
import { applyMigrations, ExpiryTooLateError, type Migration, type Tables } from '@tideline/storage';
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
    await requireStorableTtl(tables, table);
    for (const { stored } of routingOf(table, before?.route).writes) await tables.ensure(stored);
    await saveDeclaration(tables, table);
  }
}

/** How late a row can expire depends on the server's settings, so a write finds out. No request has the empty key. */
async function requireStorableTtl(tables: Tables, { name, ttlSeconds }: TenantTable): Promise<void> {
  if (ttlSeconds === undefined) return;
  await tables.write(REQUESTS, [{ row: { table_name: name, request_key: '' }, ttlSeconds }]).catch((error: unknown) => {
    throw error instanceof ExpiryTooLateError ? configError([`tables.${name}.ttl: ${error.message}`]) : error;
  });
}
