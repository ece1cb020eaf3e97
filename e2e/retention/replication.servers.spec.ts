import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { parse, stringify } from 'yaml';
import { silentLogger, UnavailableError } from '@tideline/commons';
import { createTables } from '@tideline/storage';
import { describeWithServers, eventually, freePort, openTestSession } from '@tideline/testing';
import { startCassandra } from '../../tools/servers/cassandra';
import { ServerNode } from '../../tools/servers/server-node';

const TABLE = { name: 'notes', columns: { id: 'int' }, partitionKey: ['id'], clusteringKey: [] };

/** A second node like the first, which has to bootstrap. It spends a long ring delay in the state of joining. */
async function joiningNode(seed): Promise<ServerNode> {
  const home = join(seed.directory, '../node-2');
  const settings = parse(readFileSync(join(seed.directory, 'cassandra.yaml'), 'utf8'));
  const own = { listen_address: '127.0.0.2', rpc_address: '127.0.0.2', auto_bootstrap: true };
  mkdirSync(join(home, 'triggers'), { recursive: true });
  writeFileSync(join(home, 'cassandra.yaml'), stringify({ ...settings, ...own }));
  writeFileSync(join(home, 'logback.xml'), readFileSync(join(seed.directory, 'logback.xml')));
  const jmxPort = await freePort();
  const javaArguments = seed.launch.javaArguments.map((argument) =>
    argument
      .replace(seed.directory, home)
      .replace(/ring_delay_ms=\d+/, 'ring_delay_ms=6000')
      .replace(/jmx\.local\.port=\d+/, `jmx.local.port=${jmxPort}`),
  );
  return new ServerNode(home, { ...seed.launch, host: '127.0.0.2', javaArguments });
}

describeWithServers("a new keyspace's replication", () => {
  let cluster, second, session;
  afterAll(async () => {
    await session?.close();
    await second?.kill();
    await cluster?.destroy();
  });

  it('waits for a node that is joining, and counts one that is down', async () => {
    cluster = await startCassandra({ heapMb: 512 });
    const env = { CASSANDRA_CONTACT_POINTS: cluster.contactPoints };
    const migrate = async () => {
      const tables = createTables({ env, tenant: 'acme', dataDir: '', logger: silentLogger });
      await tables.ensure(TABLE).finally(() => tables.close());
    };
    session = await openTestSession(env);
    const states = async () =>
      (await session.readSystem('SELECT status_with_port FROM system_views.gossip_info'))
        .map((node) => node.status_with_port)
        .join();

    second = await joiningNode(cluster.nodes[0]);
    const joined = second.start();
    joined.catch(() => undefined);
    await eventually(async () => (await states()).includes('BOOT'), { timeoutMs: 180_000 });
    // The node is frozen, so that it is still joining however slow this machine is.
    second.signal('SIGSTOP');
    const refusal = await migrate().catch((error) => error);
    second.signal('SIGCONT');
    expect(refusal).toBeInstanceOf(UnavailableError);
    expect(refusal.message).toMatch(/1 more is joining.*wait until all nodes have joined/);

    await joined;
    const peer = async () => (await session.readSystem('SELECT data_center, rpc_address, tokens FROM system.peers'))[0];
    await eventually(async () => expect(Object.values(await peer())).not.toContain(null));
    await second.kill();
    await migrate();
    const cql = "SELECT replication FROM system_schema.keyspaces WHERE keyspace_name = 'acme__tideline'";
    expect((await session.readSystem(cql))[0].replication).toMatchObject({ datacenter1: '2' });
  }, 400_000);
});
