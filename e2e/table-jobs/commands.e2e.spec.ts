import { once } from 'node:events';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { text } from 'node:stream/consumers';
import { describeWithServers, runTideline, serverEnv, startTenant, TestKeyspace } from '@tideline/testing';

describeWithServers('tideline enrich and status', () => {
  it('find the table of job records made by migrate, so that no shard has to create it', async () => {
    const tenant = await startTenant({ backEnd: 'cluster', services: [] });
    const keyspace = await TestKeyspace.open(tenant.name);
    try {
      expect(await keyspace.run('SELECT * FROM ks.tl_job_records')).toEqual([]);
    } finally {
      await keyspace.session.close();
      await tenant.destroy();
    }
  });

  it('share a job between the pods of an Indexed Job, and exit non-zero where a partition failed', async () => {
    const keyspace = await TestKeyspace.open();
    const server = createServer(async (request, response) => {
      const body = await text(request);
      response
        .writeHead(request.headers.authorization === 'token' && !body.includes('"week":7,') ? 200 : 403)
        .end(body);
    });
    try {
      await once(server.listen(0, '127.0.0.1'), 'listening');
      await keyspace.run(
        ...['sales', 'copies'].map((table) => `CREATE TABLE ks.${table} (week int, id int, PRIMARY KEY (week, id))`),
        ...Array.from({ length: 20 }, (_, week) => `INSERT INTO ks.sales (week, id) VALUES (${week}, 1)`),
      );
      const from = ['--from', `${keyspace.name}.sales`];
      const url = `http://127.0.0.1:${(server.address() as AddressInfo).port}/`;
      const enrich = [
        'enrich',
        ...from,
        '--to',
        'copies',
        '--url',
        url,
        '--splits',
        '4',
        '--header-env',
        'Authorization=SECRET',
      ];
      const env = {
        CASSANDRA_CONTACT_POINTS: serverEnv.CASSANDRA_CONTACT_POINTS,
        SECRET: 'token',
        TIDELINE_SHARD_COUNT: '2',
      };
      const pods = await Promise.all(
        ['0', '1'].map((index) => runTideline(enrich, { env: { ...env, JOB_COMPLETION_INDEX: index } })),
      );

      expect(pods.sort((a, b) => a.code - b.code)).toMatchObject([
        { code: 0 },
        { code: 1, stderr: expect.stringContaining('partitions that failed: 1.') },
      ]);
      expect(await keyspace.run('SELECT week FROM ks.copies')).toHaveLength(19);
      const { stdout } = await runTideline(['status', ...from], { env });
      expect(stdout).toMatch(/failed, 100%.*rows +20\n.*15 min.*deviation.*failures +1\n +week=7: .* answered 403/s);
    } finally {
      server.close().closeAllConnections();
      await keyspace.drop();
    }
  });
});
