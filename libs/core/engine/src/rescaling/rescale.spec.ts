import { silentLogger } from '@tideline/commons';
import { parseConfig } from '@tideline/config';
import { compilePipelines } from '@tideline/pipelines';
import { closePlatform, openPlatform } from '@tideline/service';
import {
  CPU_SHAPE,
  cpuEvent,
  eventually,
  oracleWindows,
  readTopic,
  revisionFaults,
  temporaryFolders,
  windowDifferences,
} from '@tideline/testing';
import { AggregationTask } from '../aggregating/aggregation-task';
import { migratePipelines } from '../layout/migrate-pipelines';
import { openReconcilingTask } from '../reconciling/reconciling-task';
import { aggregationStage, reconcilingStage } from '../stages';
import { taskContext } from '../task-context';
import { rescale } from './rescale';

const folder = temporaryFolders();
const events = Array.from({ length: 2400 }, (_, i) => ({
  key: `d${i % 12}`,
  timeMs: Date.UTC(2024, 0, 1) + i * 500,
  value: i % 89,
}));

it('finishes after a crash at each of its steps, and after someone else has grown the events topic', async () => {
  const config = parseConfig({ pipelines: { cpu: { partitions: 2, refresh: '1ms', commitInterval: '10ms' } } });
  const pipelines = compilePipelines(config);
  const pipeline = pipelines.get('cpu');
  const platform = await openPlatform({ config, pipelines, env: {}, logger: silentLogger, dataDir: folder() });
  const { log } = platform;
  const aggregate = () =>
    log.run(aggregationStage(pipeline), async (own) => new AggregationTask(await taskContext(platform, own)));
  const results = async () => (await readTopic(log, pipeline.topics.results)).map(({ value }) => JSON.parse(value));
  const feedUpTo = async (from: number, to: number) => {
    await log.append(
      pipeline.topics.events,
      events.slice(from, to).map((event) => ({ key: event.key, value: JSON.stringify(cpuEvent(event)) })),
    );
    const stages = [
      aggregate(),
      ...(from > 0 ? [log.run(reconcilingStage(pipeline), (own) => openReconcilingTask(platform, own))] : []),
    ];
    await eventually(async () =>
      expect(windowDifferences(await results(), oracleWindows(events.slice(0, to), CPU_SHAPE))).toEqual([]),
    );
    for (const stage of stages) await stage.stop();
  };
  try {
    await migratePipelines(platform);
    await feedUpTo(0, 1500);
    await log.growTopic(pipeline.topics.events, 3);
    await expect(aggregate().done).rejects.toThrow('tideline rescale');

    let crashes = 0;
    for (let done = false; !done;) {
      let steps = 0;
      const step =
        (method: string) =>
        (...args: unknown[]) =>
          steps++ > crashes ? Promise.reject(new Error('crash')) : log[method](...args);
      const failing = new Proxy(log, {
        get: (_, name: string) => (['rewriteState', 'growTopic'].includes(name) ? step(name) : log[name].bind(log)),
      });
      done = await rescale({ ...platform, log: failing }, pipeline).then(
        () => true,
        (error) => (error.message === 'crash' ? !++crashes : Promise.reject(error)),
      );
    }
    expect(crashes).toBeGreaterThan(10);
    await feedUpTo(1500, events.length);
    expect(revisionFaults(await results())).toEqual([]);
  } finally {
    await closePlatform(platform);
  }
});
