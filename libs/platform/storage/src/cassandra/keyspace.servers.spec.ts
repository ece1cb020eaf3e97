import { keyspaceName, UnavailableError } from '@tideline/commons';
import { describeWithServers, dropKeyspace, freePort, serverEnv, uniqueTenant } from '@tideline/testing';
import { openSession } from '../create-tables';
import { ensureKeyspace, hasKeyspace } from './keyspace';
import { cassandraSettings } from './settings';

describeWithServers("a keyspace's replication", () => {
  let tenant, keyspace, logged;
  const logAt = (level) => (message) => logged.push(`${level}: ${message}`);
  const logger = { info: logAt('info'), warn: logAt('warn'), debug: () => undefined };

  async function withSession(env, use = (session) => ensureKeyspace(session, keyspace)) {
    logged = [];
    const session = await openSession(cassandraSettings({ ...serverEnv, ...env }), logger);
    return use(session).finally(() => session.close());
  }

  beforeEach(() => {
    keyspace = keyspaceName((tenant = uniqueTenant()));
  });
  afterEach(() => dropKeyspace(tenant));

  it('is not chosen while a listed node has yet to join, unless it is set', async () => {
    const env = { CASSANDRA_CONTACT_POINTS: `${serverEnv.CASSANDRA_CONTACT_POINTS},127.0.0.1:${await freePort()}` };
    const refusal = await withSession(env).catch((error) => error);
    expect(refusal).toBeInstanceOf(UnavailableError);
    expect(refusal.message).toMatch(/CASSANDRA_CONTACT_POINTS lists 2.*set CASSANDRA_REPLICATION/);
    expect(await withSession({}, (session) => hasKeyspace(session, keyspace))).toBe(false);
    await withSession({ ...env, CASSANDRA_REPLICATION: '3' });
    expect(logged).toContain(`info: created keyspace ${keyspace} with replication {"datacenter1":3}`);
  });

  it('is logged every time, with the statement that raises it when it is too low', async () => {
    await withSession({});
    expect(logged).toEqual([expect.stringMatching(/^warn: created .*"datacenter1":1.*only 1 of the 3 nodes/)]);
    await withSession({ CASSANDRA_REPLICATION: '2' });
    const [, remedy] = /^warn: .*factor 1 in datacenter1, below 2.*`(ALTER[^`]*)`/.exec(logged[0]);
    await withSession({}, (session) => session.changeSchema(remedy));
    await withSession({ CASSANDRA_REPLICATION: '2' });
    expect(logged).toEqual([`info: keyspace ${keyspace} has replication factor 2 in datacenter1`]);
  });
});
