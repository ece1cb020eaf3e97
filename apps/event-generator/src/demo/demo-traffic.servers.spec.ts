import { silentLogger } from '@tideline/commons';
import { parseConfig } from '@tideline/config';
import { compilePipelines } from '@tideline/pipelines';
import {
  describeOnEachLog,
  dropKafkaTenant,
  eventually,
  openLog,
  readTopic,
  temporaryFolders,
  uniqueTenant,
} from '@tideline/testing';
import { deviceGenerator } from '@tideline/traffic';
import { DemoPosition } from './demo-position';
import { DemoTraffic } from './demo-traffic';

describeOnEachLog('the demo', (backend) => {
  const folder = temporaryFolders();

  it('waits for its topic, sends an hour of history, and after a restart goes on without doubling it', async () => {
    const tenant = uniqueTenant();
    const pipelines = compilePipelines(parseConfig({ tenant }));
    const { topics, windowing } = pipelines.get('cpu')!;
    const log = openLog(backend, folder());
    const position = new DemoPosition(log, tenant, 'cpu');
    const readPosition = () => position.read(new AbortController().signal);
    const runUntil = async (untilMs: number): Promise<void> => {
      const demo = new DemoTraffic({ log, logger: silentLogger, pipelines }, { cpu: deviceGenerator });
      demo.onApplicationBootstrap();
      try {
        await log.ensureTopics([{ name: topics.events, partitions: 1, kind: 'stream' }]);
        await eventually(async () => (await readPosition()) > untilMs, { intervalMs: 300 });
      } finally {
        await demo.beforeApplicationShutdown();
      }
    };
    try {
      await runUntil(Date.now());
      const restartMs = Date.now();
      await runUntil(restartMs + 1000);

      const sent = (await readTopic(log, topics.events)).map(({ value }) => value);
      expect(sent.length).toBeGreaterThan(170_000);
      expect(new Set(sent.filter((json) => json?.endsWith('}'))).size).toBe(
        sent.filter((json) => json?.endsWith('}')).length,
      );
      const all = new Set(sent);
      const missing: string[] = [];
      for (const { atMs, json } of deviceGenerator.demo(windowing, restartMs, restartMs - 60_000)) {
        if (atMs > restartMs + 500) break;
        if (!all.has(json)) missing.push(json);
      }
      expect(missing).toEqual([]);
    } finally {
      await log.close();
      if (backend.name === 'kafka') await dropKafkaTenant(tenant);
    }
  });
});
