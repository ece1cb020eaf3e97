import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { keyspaceName } from '@tideline/commons';
import {
  describeWithServers,
  dropTenant,
  eventually,
  kafkaLog,
  type LocalDynamoDb,
  openLog,
  openTestSession,
  readTopic,
  runTideline,
  serverEnv,
  startDynamoDb,
  startS3,
  temporaryFolders,
  TidelineProcess,
  uniqueTenant,
} from '@tideline/testing';

const EXAMPLE = resolve(__dirname, '../../examples/publish-orders.mjs');
const folder = temporaryFolders();
const recordsOf = (ndjson: string) =>
  ndjson
    .split('\n')
    .slice(0, -1)
    .map((line) => JSON.parse(line));
let dynamo: LocalDynamoDb;

beforeAll(async () => {
  dynamo = await startDynamoDb();
});
afterAll(() => dynamo.stop());

async function idsIn(table: string): Promise<unknown[]> {
  const ids = [];
  for await (const { id } of dynamo.scan(table)) ids.push(id.S);
  return ids.sort();
}

describe('tideline publish', () => {
  it('leaves each record in S3 and each item in DynamoDB once, under throttling and a kill', async () => {
    const s3 = await startS3();
    await dynamo.createTable('killed');
    const args = 'publish --count 3000 --size 1kB --part-records 200 --to s3://bucket/run --index dynamodb:killed';
    const env = { ...s3.env, ...dynamo.env };
    const isLater = (id: unknown) => Number(String(id).split('-')[2]) >= 1100;
    try {
      // The run can never finish, so the kill finds it half-way.
      dynamo.fault = (items) => items.filter(({ id }) => isLater(id.S));
      const first = new TidelineProcess(args.split(' '), { env });
      await eventually(async () => (await s3.read('run/part-000004.ndjson')) !== null);
      await first.stop('SIGKILL');
      expect([await s3.read('run/part-000005.ndjson'), await s3.read('run/manifest.json')]).toEqual([null, null]);

      let calls = 0;
      dynamo.fault = (items) => [[], 'throttle' as const, items.slice(15), [], 'cut' as const, [], []][calls++ % 7];
      const { code, stdout, stderr } = await runTideline(args.split(' '), { env });
      expect({ code, stderr }).toEqual({ code: 0, stderr: expect.stringContaining('Resuming') });
      expect(JSON.parse(stdout).records).toBeLessThan(3000);

      const { parts } = JSON.parse((await s3.read('run/manifest.json'))!) as { parts: { name: string }[] };
      const texts = await Promise.all(parts.map(({ name }) => s3.read(`run/${name}`)));
      const ids = recordsOf(texts.join('')).map(({ id }) => id);
      expect(ids).toHaveLength(3000);
      expect(await idsIn('killed')).toEqual(ids.sort());
    } finally {
      await s3.stop();
    }
  });

  it("publishes the example's orders and their parcels", async () => {
    const to = folder();
    await dynamo.createTable('orders');
    dynamo.fault = () => [];
    const args = ['publish', '--count', '100', '--size', '400', '--to', to, '--index', 'dynamodb:orders'];
    expect(await runTideline([...args, '--records', EXAMPLE], { env: dynamo.env })).toMatchObject({ code: 0 });
    const text = readFileSync(join(to, 'part-000000.ndjson'), 'utf8');
    expect(text).toHaveLength(100 * 401);
    expect(await idsIn('orders')).toEqual(
      recordsOf(text)
        .flatMap(({ id, parcels }) => [id, ...parcels])
        .sort(),
    );
  });

  it("names an item of a CommonJS module that is too large, and fails without its record's part", async () => {
    const [to, module] = [folder(), join(folder(), 'records.cjs')];
    const source = `module.exports = (n) => ({ record: { id: 'r' + n }, items: [{ text: 'x'.repeat(n === 3 ? 5e5 : 1) }] });`;
    writeFileSync(module, source);
    await dynamo.createTable('large');
    const args = ['publish', '--count', '4', '--part-records', '2', '--to', to, '--index', 'dynamodb:large'];
    const outcome = await runTideline([...args, '--records', module], { env: dynamo.env });
    expect(outcome).toMatchObject({ code: 1, stderr: expect.stringMatching(/The item "r3" was not stored: .*400 kB/) });
    expect(readdirSync(to)).toEqual(['_plan.json', 'part-000000.ndjson']);
  });
});

describeWithServers('tideline publish on the servers', () => {
  it('leaves each record in Kafka and each item in Cassandra once, after a kill and a resume in two shards', async () => {
    const tenant = uniqueTenant();
    const [topic, table] = [`${tenant}.load`, `${keyspaceName(tenant)}.records`];
    const args = `publish --count 8000 --size 100 --part-records 100 --to kafka:${topic} --index cassandra:${table}`;
    const [log, session] = [openLog(kafkaLog, ''), await openTestSession()];
    const marks = async () => (await readTopic(log, `${topic}.manifest`)).map(({ key }) => key);
    try {
      await log.ensureTopics([{ name: `${topic}.manifest`, partitions: 1, kind: 'compacted' }]);
      const first = new TidelineProcess(args.split(' '), { env: serverEnv });
      await eventually(async () => (await marks()).includes('part-000002.ndjson'), { intervalMs: 20 });
      await first.stop('SIGKILL');

      const resume = (shard: string) => runTideline([...args.split(' '), '--shard', shard], { env: serverEnv });
      expect(await Promise.all([resume('0/2'), resume('1/2')])).toMatchObject([{ code: 0 }, { code: 0 }]);
      expect(await marks()).toContain('manifest.json');
      const records = await readTopic(log, topic);
      expect(records).toHaveLength(8000);
      expect(records.filter(({ key, value }) => JSON.parse(value!).id !== key)).toEqual([]);
      const { rows } = await session.execute(`SELECT id FROM ${table}`, [], { fetchSize: 20_000 });
      expect(rows.map(({ id }) => id).sort()).toEqual(records.map(({ key }) => key).sort());
    } finally {
      await Promise.all([log.close(), session.close(), dropTenant(tenant)]);
    }
  });
});
