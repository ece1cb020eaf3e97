import { silentLogger } from '@tideline/commons';
import { parseConfig } from '@tideline/config';
import { compilePipelines } from '@tideline/pipelines';
import { closePlatform, openPlatform } from '@tideline/service';
import {
  CPU_SHAPE,
  cpuEvent,
  eventually,
  latestRevisions,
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

// With the small limit, windows that went to the reconciler early move too, and must still become complete.
it.each(['128MB', '20kB'])(
  'finishes after a crash at each step, also when the events topic has grown (maxState: %s)',
  async (maxState) => {
    const config = parseConfig({
      pipelines: { cpu: { partitions: 2, refresh: '1ms', commitInterval: '10ms', maxState } },
    });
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
        ...(from > 0 || maxState !== '128MB'
          ? [log.run(reconcilingStage(pipeline), (own) => openReconcilingTask(platform, own))]
          : []),
      ];
      await eventually(async () =>
        expect(windowDifferences(await results(), oracleWindows(events.slice(0, to), CPU_SHAPE))).toEqual([]),
      );
      for (const stage of stages) await stage.stop();
    };
    try {
      await migratePipelines(platform);
      await feedUpTo(0, 1500);
      const { frontiers } = JSON.parse(
        (await log.readState(aggregationStage(pipeline), 0)).get('checkpoint').toString(),
      );
      expect(frontiers.closedMs > frontiers.completeMs).toBe(maxState === '20kB');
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
      const stages = [aggregate(), log.run(reconcilingStage(pipeline), (own) => openReconcilingTask(platform, own))];
      await eventually(async () => {
        const due = latestRevisions(await results()).filter(({ windowEnd }) => windowEnd <= '2024-01-01T00:18');
        expect(due.filter(({ status }) => status === 'partial')).toEqual([]);
      }).finally(() => Promise.all(stages.map((stage) => stage.stop())));
    } finally {
      await closePlatform(platform);
    }
  },
);
