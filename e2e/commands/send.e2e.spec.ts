import { writeFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { join } from 'node:path';
import { text } from 'node:stream/consumers';
import {
  describeWithServers,
  eventually,
  kafkaLog,
  openLog,
  readTopic,
  runTideline,
  serveOnLoopback,
  startTenant,
  type TestTenant,
} from '@tideline/testing';

const CSV =
  'Device ID;timestamp;cpuUsage\na;05/03/2024 10:00;1,5\na;oops;2\nb;15/03/2024 10:00;3;4\nb;15/03/2024 10:00;7\n';
const SUMMARY =
  /line 3: rejected: timestamp.*\n.*line 4: rejected: the row has 4 fields.*\nsent 4, accepted 2, rejected 2\n$/;

describe('tideline send', () => {
  let tenant: TestTenant | undefined;
  afterEach(() => tenant?.destroy());

  it('gives a running tenant the windows and rejections that run finds', async () => {
    const running = (tenant = await startTenant({ backEnd: 'embedded' }));
    const path = join(running.folder, 'a.csv');
    writeFileSync(path, CSV);
    expect(await running.run(['send', 'cpu', path])).toEqual({
      code: 0,
      stdout: '',
      stderr: expect.stringMatching(SUMMARY),
    });
    const [first] = (await running.run(['run', 'cpu', path])).stdout.split('\n');
    await eventually(async () => {
      expect(await running.query('/v1/pipelines/cpu/stats')).toMatchObject({ received: 4, counted: 2, rejected: 2 });
      const { status: _, revision: __, ...figures } = JSON.parse(first);
      expect(await running.query('/v1/pipelines/cpu/windows?key=a')).toHaveProperty(
        'items.4',
        expect.objectContaining(figures),
      );
      expect(JSON.stringify(await running.query('/v1/pipelines/cpu/errors'))).toContain('"b;15/03/2024 10:00;3;4"');
    });
  });

  it('paces by event time, puts each event on one line, and retries under one key', async () => {
    const requests: { key: unknown; authorization?: string; lines: number; atMs: number }[] = [];
    const server = createServer(async (request, response) => {
      const lines = (await text(request)).trimEnd().split('\n').length;
      const { 'idempotency-key': key, authorization } = request.headers;
      response.statusCode = requests.push({ key, authorization, lines, atMs: Date.now() }) === 1 ? 503 : 202;
      response.end(JSON.stringify({ accepted: lines, rejected: 0, errors: [] }));
    });
    const { url, stop } = await serveOnLoopback(server);
    const input = JSON.stringify(
      [0, 120_000].map((timestamp) => ({ deviceId: 'a', timestamp, cpuUsage: 1 })),
      null,
      1,
    );
    const startedMs = Date.now();
    const env = { TIDELINE_API_KEY: 'made-up' };
    const { stderr } = await runTideline(['send', 'cpu', '--url', url, '--speed', '60'], { input, env }).finally(stop);
    expect(stderr).toMatch(/trying again\nsent 2, accepted 2, rejected 0\n$/);
    expect(requests[1]).toMatchObject({ key: requests[0].key, authorization: 'Bearer made-up' });
    expect(requests.at(-1)!.atMs - startedMs).toBeGreaterThanOrEqual(2000);
  });

  describeWithServers('with KAFKA_BROKERS and no URL', () => {
    it('appends to the topic, keyed, and with the bad rows', async () => {
      tenant = await startTenant({ backEnd: 'cluster', services: [] });
      const { stderr } = await tenant.run(['send', 'cpu'], { input: CSV, env: { TIDELINE_INGESTION_URL: '' } });
      expect(stderr).toMatch(SUMMARY);
      const log = openLog(kafkaLog, tenant.folder);
      const records = await readTopic(log, `${tenant.name}.cpu`).finally(() => log.close());
      expect(records.map(({ key }) => key).sort()).toEqual(['a', 'b', null, null]);
      expect(records.find(({ key }) => key === 'a')?.value).toBe(
        '{"deviceId":"a","timestamp":"2024-03-05 10:00","cpuUsage":1.5}',
      );
    });
  });
});
