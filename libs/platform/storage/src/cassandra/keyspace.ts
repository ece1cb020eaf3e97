import { UnavailableError } from '@tideline/commons';
import { MissingTableError } from '../errors';
import { quoteName } from './cql';
import type { CassandraSession } from './session';

const DEFAULT_COPIES = 3;
/** The states in which gossip still lists a node that has left the ring for good. */
const GONE = /^(LEFT|remov)/;

export async function hasKeyspace(session: CassandraSession, keyspace: string, timeoutMs?: number): Promise<boolean> {
  return (await replicationOf(session, keyspace, timeoutMs)) !== undefined;
}

/** It looks before it creates, because a role with grants on its own keyspace may not even try. */
export async function ensureKeyspace(session: CassandraSession, keyspace: string): Promise<void> {
  const { logger, settings } = session;
  // Nodes that are down count too, so that an outage never lowers the number of copies.
  const { dataCenter, nodes } = await session.use(({ dataCenter, hosts }) => {
    return { dataCenter, nodes: hosts.values().filter((host) => host.datacenter === dataCenter).length };
  });
  const byCentre = (copies: number | Record<string, number>): Record<string, number> =>
    typeof copies === 'number' ? { [dataCenter]: copies } : copies;
  const stored = await replicationOf(session, keyspace);
  if (stored) {
    const has = Number(stored[dataCenter] ?? stored.replication_factor ?? 0);
    const wanted = byCentre(settings.replication ?? Math.min(DEFAULT_COPIES, nodes));
    if (!(has < wanted[dataCenter]))
      return logger.info(`keyspace ${keyspace} has replication factor ${has} in ${dataCenter}`);
    const others = Object.entries(stored).filter(([name]) => name !== 'class' && name !== 'replication_factor');
    const alter = `ALTER KEYSPACE ${quoteName(keyspace)} WITH ${replicationCql({ ...Object.fromEntries(others), ...wanted })}`;
    return logger.warn(
      `keyspace ${keyspace} has replication factor ${has} in ${dataCenter}, below ${wanted[dataCenter]}. To raise it, stop ` +
        `Tideline, run \`${alter}\`, and then \`nodetool repair --full ${keyspace}\` on every node`,
    );
  }
  const copies = byCentre(settings.replication ?? (await defaultCopies(session, dataCenter, nodes)));
  await session.changeSchema(`CREATE KEYSPACE IF NOT EXISTS ${quoteName(keyspace)} WITH ${replicationCql(copies)}`);
  const created = `created keyspace ${keyspace} with replication ${JSON.stringify(copies)}`;
  if (settings.replication !== undefined || nodes >= DEFAULT_COPIES) logger.info(created);
  else
    logger.warn(
      `${created}, because ${dataCenter} has only ${nodes} of the ${DEFAULT_COPIES} nodes for a safe default`,
    );
}

async function replicationOf(
  session: CassandraSession,
  keyspace: string,
  timeoutMs?: number,
): Promise<Record<string, string> | undefined> {
  const cql = 'SELECT replication FROM system_schema.keyspaces WHERE keyspace_name = ?';
  return (await session.readSystem(cql, [keyspace], timeoutMs))[0]?.replication;
}

function replicationCql(copies: Record<string, number | string>): string {
  const centres = Object.entries(copies).map(([name, count]) => `'${name.replaceAll("'", "''")}': ${count}`);
  return `replication = {'class': 'NetworkTopologyStrategy', ${centres.join(', ')}}`;
}

/** Three copies, or the cluster's own default if that is more. A smaller cluster gets fewer, unless more nodes are due. */
async function defaultCopies(session: CassandraSession, dataCenter: string, nodes: number): Promise<number> {
  // Older servers lack these views, and a role may lack the right to read them.
  const view = (cql: string): ReturnType<CassandraSession['readSystem']> =>
    session.readSystem(cql).catch((error: unknown) => {
      if (error instanceof UnavailableError && !(error instanceof MissingTableError)) throw error;
      return [];
    });
  const [setting] = await view("SELECT value FROM system_views.settings WHERE name = 'default_keyspace_rf'");
  const ownDefault = Number(setting?.value ?? 1);
  const wanted = Math.max(DEFAULT_COPIES, ownDefault);
  if (nodes >= wanted) return wanted;
  const gossip = await view('SELECT dc, status_with_port FROM system_views.gossip_info');
  // Gossip knows of a node from its start. The driver learns of it only some moments after it has joined.
  const members = gossip.filter(
    ({ dc, status_with_port: status }) => (dc ?? dataCenter) === dataCenter && !GONE.test(status),
  ).length;
  const known = await session.use(({ hosts }) => hosts.length);
  const listed = new Set(session.settings.contactPoints).size;
  const signs = [
    members > nodes && `${members - nodes} more is joining`,
    ownDefault > nodes && `the cluster's default_keyspace_rf is ${ownDefault}`,
    listed > known && `CASSANDRA_CONTACT_POINTS lists ${listed}`,
  ].filter(Boolean);
  if (signs.length === 0) return nodes;
  throw new UnavailableError(
    `Cassandra's ${dataCenter} has ${nodes} of its nodes, but ${signs.join(', and ')}, so a keyspace made now would keep ` +
      'too few copies: wait until all nodes have joined, or set CASSANDRA_REPLICATION',
  );
}
