import { runTideline, temporaryFolders } from '@tideline/testing';
import { CASSANDRA_SUPERUSER } from '../servers';
import { KAFKA_ADMIN, SecuredServers } from './harness/secured-servers';

const WRONG = 'not-the-password';
const folder = temporaryFolders();
let servers: SecuredServers;
let env: NodeJS.ProcessEnv;

function run(command: string, changes: NodeJS.ProcessEnv = {}) {
  const ports = command === 'migrate' ? [] : ['--port', '0', '--ingest-port', '0', '--ops-port', '0'];
  return runTideline([...command.split(' '), ...ports], { env: { ...env, ...changes }, timeoutMs: 60_000 });
}

beforeAll(async () => {
  servers = new SecuredServers(folder());
  await servers.start();
  env = {
    KAFKA_BROKERS: servers.kafka!.brokers,
    KAFKA_TLS_CA_FILE: servers.certificateFile,
    KAFKA_USERNAME: KAFKA_ADMIN.username,
    KAFKA_PASSWORD: KAFKA_ADMIN.password,
    CASSANDRA_CONTACT_POINTS: servers.cassandra!.contactPoints,
    CASSANDRA_TLS_CA_FILE: servers.certificateFile,
    CASSANDRA_USERNAME: CASSANDRA_SUPERUSER.username,
    CASSANDRA_PASSWORD: CASSANDRA_SUPERUSER.password,
  };
  await servers.untilLoginsWork();
  expect(await run('migrate')).toMatchObject({ code: 0 });
});

afterAll(() => servers.destroy());

// The aggregator has stages and no tables, the query API has tables and no stages, and ingestion has both.
it.each([
  ['migrate', 'KAFKA_PASSWORD'],
  ['serve aggregator', 'KAFKA_PASSWORD'],
  ['serve ingestion-daas', 'KAFKA_PASSWORD'],
  ['serve query-api', 'KAFKA_PASSWORD'],
  ['migrate', 'CASSANDRA_PASSWORD'],
  ['serve ingestion-daas', 'CASSANDRA_PASSWORD'],
  ['serve query-api', 'CASSANDRA_PASSWORD'],
])('%s ends when %s is refused, and names it', async (command, variable) => {
  const { code, stderr } = await run(command, { [variable]: WRONG });
  expect({ code, last: stderr.trim().split('\n').at(-1) }).toEqual({
    code: 1,
    last: expect.stringContaining(variable),
  });
  expect(stderr).not.toContain(WRONG);
});
