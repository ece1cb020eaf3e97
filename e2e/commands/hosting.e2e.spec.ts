import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import {
  describeWithServers,
  eventually,
  freePort,
  runTideline,
  serverEnv,
  startTenant,
  temporaryFolders,
  type TestTenant,
  TidelineProcess,
} from '@tideline/testing';

const folder = temporaryFolders();
const FREE_PORTS = ['--port=0', '--ingest-port=0', '--ops-port=0'];

describe('the command', () => {
  it('has a version', async () => {
    expect(await runTideline(['--version'])).toMatchObject({
      code: 0,
      stdout: expect.stringMatching(/^\d+\.\d+\.\d+/),
    });
  });

  it.each([
    [['up', '--port=70000'], {}, 'from 0 to 65535'],
    [['serve', 'aggregater'], {}, 'Allowed choices are'],
    [['up', '--config=missing.yaml'], {}, 'tideline: missing.yaml: '],
    [['up'], { KAFKA_BROKERS: '127.0.0.1:9092' }, 'CASSANDRA_CONTACT_POINTS is not'],
    [['up', ...FREE_PORTS], { TIDELINE_HOST: '0.0.0.0' }, 'without keys'],
  ])('refuses %j with %j', async (args, env, message) => {
    const { code, stderr } = await runTideline(args, { env, cwd: folder() });
    expect([code, stderr]).toEqual([1, expect.stringContaining(message)]);
    expect(stderr).not.toMatch(/^\s+at /m);
  });
});

describe('up', () => {
  let tenant: TestTenant;
  beforeAll(async () => (tenant = await startTenant({ backEnd: 'embedded' })));
  afterAll(() => tenant.destroy());

  it('names a port that is in use, and a data folder that is', async () => {
    const port = new URL(tenant.queryUrl).port;
    const [samePort, sameFolder] = await Promise.all([
      tenant.run(['up', ...FREE_PORTS, `--port=${port}`, `--data=${folder()}`]),
      tenant.run(['up', ...FREE_PORTS]),
    ]);
    expect(samePort).toMatchObject({ code: 1, stderr: expect.stringContaining(`port ${port} is in use`) });
    expect(sameFolder).toMatchObject({ code: 1, stderr: expect.stringContaining('another tideline process') });
  });

  it('starts again after kill -9, with its data, and stops cleanly although a live stream is open', async () => {
    const { code, stdout, stderr } = await tenant.run(['check']);
    expect([code, stderr]).toEqual([0, '']);
    await tenant.processes()[0].stop('SIGKILL');
    const again = await tenant.start('up').ready();
    const { items } = await tenant.query<{ items: object[] }>(`/metrics/devices/${JSON.parse(stdout).key}`);
    expect(items[0]).toMatchObject({ count: 3 });

    const live = await fetch(`${tenant.queryUrl}/v1/pipelines/cpu/live`);
    const ended = live.text().catch(() => 'cut');
    expect(await again.stop('SIGINT')).toMatchObject({ code: 0, stdout: expect.stringContaining(tenant.queryUrl) });
    await ended;
  });

  it('fails the check when nothing answers', async () => {
    const { code, stderr } = await tenant.run(['check', '--wait=1']);
    expect([code, stderr]).toEqual([1, expect.stringContaining(`${tenant.ingestionUrl} does not answer`)]);
  });
});

describe('with servers that are down', () => {
  let env: Record<keyof typeof serverEnv, string>;
  beforeAll(async () => {
    env = { KAFKA_BROKERS: `127.0.0.1:${await freePort()}`, CASSANDRA_CONTACT_POINTS: `127.0.0.1:${await freePort()}` };
  });

  it('a service stays alive, names both, and still stops', async () => {
    const service = new TidelineProcess(['serve', 'query-api', ...FREE_PORTS], { env });
    try {
      const ops = await service.url('ops');
      await eventually(async () => {
        const readiness = await (await fetch(`${ops}/readyz`)).text();
        for (const address of Object.values(env))
          expect([readiness, service.stderr]).toEqual(Array(2).fill(expect.stringContaining(address)));
      });
      expect((await fetch(`${ops}/healthz`)).status).toBe(200);
    } finally {
      expect((await service.stop()).code).toBe(0);
    }
  });

  it('migrate gives up after its wait', async () => {
    const { code, stderr } = await runTideline(['migrate', '--wait=1'], { env });
    expect([code, stderr]).toEqual([1, expect.stringMatching(/^tideline: .*127\.0\.0\.1.*gave up after 1 s/m)]);
  });
});

describeWithServers('serve', () => {
  it('loads no library that it has no use for', async () => {
    const tenant = await startTenant({ backEnd: 'cluster', services: [] });
    try {
      const [hook, list] = [join(tenant.folder, 'hook.js'), join(tenant.folder, 'loaded')];
      const write = `fs.writeFileSync(${JSON.stringify(list)}, Object.keys(require.cache).join())`;
      writeFileSync(hook, `const fs = require('fs'); process.on('exit', () => ${write});`);
      const aggregator = await tenant.start('aggregator', [], { nodeArgs: ['--require', hook] }).ready();
      expect((await aggregator.stop()).code).toBe(0);
      const loaded = new Set(readFileSync(list, 'utf8').match(/(?<=node_modules\/)(@[\w-]+\/)?[\w-]+/g));
      const libraries = ['kafkajs', 'fastify', '@nestjs/swagger', 'cassandra-driver', 'lmdb'];
      expect(libraries.filter((name) => loaded.has(name))).toEqual(['kafkajs']);
    } finally {
      await tenant.destroy();
    }
  });
});
