import { createServer } from 'node:http';
import { keyspaceName } from '@tideline/commons';
import { eventually, serveOnLoopback, temporaryFolders } from '@tideline/testing';
import { busyTenant } from './harness/busy-tenant';
import { LocalRelease } from './harness/local-release';
import { ofKind, render, secret, secretValue } from './harness/manifests';
import { SecuredServers } from './harness/secured-servers';
import { TenantClient } from './harness/tenant-client';

// One name starts with the other, which is where prefixed ACLs would leak.
const TENANTS = ['acme', 'acme-eu'];
const folder = temporaryFolders();
const releases = new Map<string, LocalRelease>();
let servers: SecuredServers;
let external: Awaited<ReturnType<typeof serveOnLoopback>>;

const role = (tenant: string) => ({ username: tenant, password: `secret-of-${tenant}` });
const kafkaUser = (tenant: string, user: string) => {
  const read = (key: string) => secretValue(releases.get(tenant)!.manifests, `${tenant}.kafka-${user}`, key);
  return { username: read('username'), password: read('password') };
};

/** As with Helm's `lookup`, Secrets that an earlier revision generated win over new ones. */
async function prepare(tenant: string, values: object = {}): Promise<LocalRelease> {
  const tls = { enabled: true, caSecret: 'authority' };
  const earlier = releases.get(tenant);
  const secrets = earlier
    ? ofKind(earlier.manifests, 'Secret')
    : [secret('authority', { 'ca.crt': servers.certificate }), secret('role', role(tenant))];
  const rendered = await render(tenant, {
    ...busyTenant(external.url),
    kafka: { brokers: servers.kafka!.brokers, tls },
    cassandra: { contactPoints: servers.cassandra!.contactPoints, existingSecret: 'role', tls },
    strimzi: { enabled: true },
    ...values,
  });
  const release = new LocalRelease(tenant, [...secrets, ...rendered], folder());
  await earlier?.stop('SIGTERM');
  releases.set(tenant, release);
  await servers.applyAcls(release.manifests);
  return release;
}

async function install(tenant: string): Promise<void> {
  const release = await prepare(tenant);
  await Promise.all([servers.setPasswords(release.manifests), servers.createRole(role(tenant))]);
  await release.install();
}

beforeAll(async () => {
  external = await serveOnLoopback(createServer((_, response) => response.writeHead(404).end()));
  servers = new SecuredServers(folder());
  await servers.start();
  for (const tenant of TENANTS) await install(tenant);
});

afterAll(async () => {
  await Promise.all([...releases.values()].map((release) => release.stop()));
  await Promise.all([servers.destroy(), external.stop()]);
});

const clientOf = (tenant: string, user = 'client') =>
  new TenantClient(servers.kafkaAs(kafkaUser(tenant, user)), tenant);

function call(tenant: string, key: string, service: string, path: string, body?: object): Promise<Response> {
  const init = {
    method: body ? 'POST' : 'GET',
    headers: { authorization: `Bearer ${key}` },
    body: JSON.stringify(body),
  };
  return fetch(`${releases.get(tenant)!.url(service, 'http')}${path}`, init);
}

describe.each([TENANTS, TENANTS.toReversed()])('%s', (tenant, other) => {
  const key = (scope: 'read' | 'write' | 'admin') => releases.get(tenant)!.key(scope);
  const read = async (service: string, path: string) => (await call(tenant, key('read'), service, path)).text();

  it("passes the chart's own test", async () => {
    expect(await releases.get(tenant)!.test()).toMatchObject({ code: 0 });
  });

  it('produces and subscribes on Kafka, with corrections, rejections, answers and alerts', async () => {
    const client = clientOf(tenant);
    const opening = (door: string, at: number) => JSON.stringify({ door, at });
    const nowMs = Date.now();
    const openings = Array.from({ length: 50 }, (_, index) => opening('front', nowMs + index));
    await client.produce(`${tenant}.doors`, ...openings, 'broken');
    const topics = ['doors.results', 'doors.answers', 'errors', 'alerts'].map((topic) => `${tenant}.${topic}`);
    await client.subscribe(topics, async (received) => {
      await eventually(() => expect(received(topics[0])).toContain('"key":"front"'));
      await client.produce(`${tenant}.doors`, opening('back', nowMs - 3_600_000));
      await eventually(async () => {
        expect(await read('query-api', '/v1/pipelines/doors/windows?key=back')).toContain('"status":"corrected"');
        expect(topics.map(received)).toEqual(
          ['"corrected"', '404', '"message":"broken"', 'opened'].map((text) => expect.stringContaining(text)),
        );
      });
    });
  });

  it('stores trips and rows', async () => {
    const [pickup, dropoff] = [600_000, 0].map((agoMs) => new Date(Date.now() - agoMs).toISOString());
    const trip = {
      tpep_pickup_datetime: pickup,
      tpep_dropoff_datetime: dropoff,
      trip_distance: 2,
      PULocationID: 7,
      DOLocationID: 9,
      fare_amount: 11.5,
      total_amount: 13,
    };
    const write = async (path: string, body: object) =>
      (await call(tenant, key('write'), 'ingestion-daas', path, body)).json();
    expect(await write('/v1/pipelines/taxi/events', trip)).toMatchObject({ accepted: 1 });
    await write(`/${tenant}/stream_ingest`, { table_name: 'notes', data: { id: 'a', note: `of ${tenant}` } });
    await eventually(async () => {
      expect(await read('ingestion-daas', '/v1/tables/trips/rows')).toContain('11.5');
      expect(await read('ingestion-daas', '/v1/tables/notes/rows')).toContain(`"of ${tenant}"`);
    });
  });

  it.each(['migrate', 'services', 'client'])(
    "as the Kafka user %s, is refused all that is the other's",
    async (user) => {
      const client = clientOf(tenant, user);
      await expect(client.subscribe([`${other}.cpu.results`])).rejects.toThrow(/Topic authorization failed/);
      await expect(client.produce(`${other}.cpu`, '{}')).rejects.toThrow(/Topic authorization failed/);
      await expect(client.describeGroup(`${other}.aggregator.cpu`)).rejects.toThrow(/Group authorization failed/);
      await expect(client.beginTransaction(`${other}.aggregator.cpu`)).rejects.toThrow(
        /Transactional Id authorization/,
      );
      const visible = await client.listTopics();
      expect(visible).toContain(`${tenant}.cpu`);
      expect(visible.filter((topic) => !topic.startsWith(`${tenant}.`))).toEqual([]);
    },
  );

  it("as a client, may not write results, read state or join a service's group", async () => {
    const client = clientOf(tenant);
    await expect(client.produce(`${tenant}.cpu.results`, '{}')).rejects.toThrow(/Topic authorization failed/);
    await expect(client.subscribe([`${tenant}.cpu.state`])).rejects.toThrow(/Topic authorization failed/);
    await expect(client.describeGroup(`${tenant}.aggregator.cpu`)).rejects.toThrow(/Group authorization failed/);
  });

  it.each([
    'SELECT * FROM KEYSPACE.notes',
    "INSERT INTO KEYSPACE.notes (id, note) VALUES ('b', 'new')",
    'CREATE TABLE KEYSPACE.scratch (id int PRIMARY KEY)',
  ])("may run %s in its own keyspace, and not in the other's", async (statement) => {
    const runIn = (owner: string) => servers.cql(role(tenant), statement.replace('KEYSPACE', keyspaceName(owner)));
    await runIn(tenant);
    await expect(runIn(other)).rejects.toThrow(/has no \w+ permission/);
  });

  it("is refused by the other's APIs, and cannot name the other in its own", async () => {
    const row = { table_name: 'notes', data: { id: 'c' } };
    const responses = await Promise.all([
      call(other, key('admin'), 'query-api', '/metrics/top/10'),
      call(other, key('admin'), 'ingestion-daas', '/v1/tables/notes/rows'),
      call(other, key('admin'), 'ingestion-daas', `/${other}/stream_ingest`, row),
      call(tenant, key('admin'), 'ingestion-daas', `/${other}/stream_ingest`, row),
    ]);
    expect(responses.map(({ status }) => status)).toEqual([401, 401, 401, 404]);
  });
});

it('raises a partition count by the documented steps, with no rights but those of the chart', async () => {
  const withJob = await prepare('acme', { jobs: { grow: { args: ['rescale', 'doors', '--partitions', 2] } } });
  const job = ofKind(withJob.manifests, 'Job').find(({ metadata }) => metadata.name.startsWith('acme-grow-'))!;
  expect(await withJob.runToEnd(job)).toMatchObject({ code: 0, stderr: expect.stringContaining('from 1 to 2') });

  const { pipelines } = busyTenant(external.url);
  const grown = await prepare('acme', { pipelines: { ...pipelines, doors: { ...pipelines.doors, partitions: 2 } } });
  await grown.install();
  expect(await grown.test()).toMatchObject({ code: 0 });
});
