import { AccessError, messageOf } from '@tideline/commons';
import { type CassandraSession, InvalidStatementError, quoteName } from '@tideline/storage';
import { type CqlTable, type CqlTableColumn, unquote } from './cql-table';
import { tokenCql } from './reads';

/** The protocol's error code for a missing permission. */
const UNAUTHORIZED = 0x2100;
/** A column's line in the output of DESCRIBE. It captures the name, and the masking function with its arguments. */
const MASKED_LINE = /^ +((?:"[^"]*")+|\w+) .*? MASKED WITH ((?:'[^']*'|"[^"]*"|[^'"\n])*\))[^)\n]*$/gm;

/** Returns the mask of each masked column as CQL, such as `system.mask_inner(1, null)`. */
export async function masksOf(session: CassandraSession, table: CqlTable): Promise<Map<string, string>> {
  if (!table.columns.some(({ masked }) => masked)) return new Map();
  const { rows } = await session.execute(`DESCRIBE TABLE ${table.cql}`, [], { prepare: false });
  const lines = String(rows[0].create_statement).matchAll(MASKED_LINE);
  return new Map([...lines].map(([, name, mask]) => [unquote(name), mask]));
}

/**
 * Refuses to read masked columns with a role that sees only their masks. Cassandra gives such a role no error, and no
 * sign that the values are not the real ones.
 */
export async function requireUnmasked(
  session: CassandraSession,
  table: CqlTable,
  columns: readonly CqlTableColumn[] = table.columns,
): Promise<void> {
  const masked = columns.filter((column) => column.masked);
  if (masked.length === 0) return;
  if ((await isGrantedUnmask(session, table)) && (await mayFilter(session, table, masked[0]))) return;
  const role = session.settings.credentials?.username;
  throw new AccessError(
    `${table.label} masks ${masked.map(({ name }) => name).join(', ')}, and this role would read the masks instead of ` +
      `the values. Have an administrator run: GRANT UNMASK ON TABLE ${table.cql} TO ${role ? quoteName(role) : 'ROLE'}; ` +
      'then wait for permissions_validity to pass, and run the command again with CASSANDRA_USERNAME set to that role',
  );
}

async function isGrantedUnmask(session: CassandraSession, table: CqlTable): Promise<boolean> {
  const role = session.settings.credentials?.username;
  const list = async (cql: string): Promise<Record<string, unknown>[]> =>
    (await session.execute(cql, [], { prepare: false })).rows ?? [];
  try {
    // Without a user name the login is anonymous, which fails here, or by a certificate, whose role is not known.
    const roles = await list(role ? `LIST ROLES OF ${quoteName(role)}` : 'LIST ROLES');
    if (!role) return false;
    if (roles.some((row) => row.super === true)) return true;
    // The list includes grants on the keyspace, and those of the roles that this one is a member of.
    return (await list(`LIST UNMASK ON TABLE ${table.cql} OF ${quoteName(role)}`)).length > 0;
  } catch (error) {
    // A cluster without logins, or without permissions, shows everyone the values.
    if (/not anonymous|AllowAllAuthorizer/.test(messageOf(error))) return true;
    throw error;
  }
}

/**
 * Each node caches permissions, so a new grant is listed before it applies. Filtering on a masked column is checked
 * against that cache, so this tries it on every node that may serve the job's reads.
 */
async function mayFilter(session: CassandraSession, table: CqlTable, { name, type }: CqlTableColumn): Promise<boolean> {
  const operator = /^(set|list|map)</.test(type) ? 'CONTAINS' : '=';
  const cql = `SELECT ${tokenCql(table)} FROM ${table.cql} WHERE ${quoteName(name)} ${operator} ? ALLOW FILTERING`;
  const nodes = await session.use(({ hosts, dataCenter }) =>
    hosts.values().filter((host) => host.datacenter === dataCenter && host.isUp()),
  );
  for (const host of nodes) {
    try {
      // Cassandra checks the permission first and then rejects the null, so no row is read.
      await session.execute(cql, [null], { fetchSize: 1, host });
    } catch (error) {
      if (((error as Error).cause as { code?: number } | undefined)?.code === UNAUTHORIZED) return false;
      if (!(error instanceof InvalidStatementError)) throw error;
    }
  }
  return true;
}
