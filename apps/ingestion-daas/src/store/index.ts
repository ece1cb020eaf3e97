import { Module } from '@nestjs/common';
import { groupName, tenantTopics } from '@tideline/commons';
import { migratePipelines, startOverRemedy } from '@tideline/engine';
import { migrateRetention, pipelineGroups } from '@tideline/results';
import type { Feature } from '@tideline/service';
import { STORE_REJECTIONS, STORE_RESULTS, StoreController } from './store.controller';

const RESULTS_INTERVAL_MS = 100;
const REJECTIONS_INTERVAL_MS = 500;

@Module({ controllers: [StoreController] })
class StoreModule {}

/** Writes results, rankings, statuses and rejections from their topics to the store. */
export const storeFeature: Feature = {
  module: () => ({ module: StoreModule }),
  async migrate(platform) {
    await migratePipelines(platform);
    await migrateRetention(platform.tables, [...platform.pipelines.values()]);
  },
  stages: ({ config, pipelines }) => [
    ...[...pipelines.values()].map((pipeline) => ({
      pattern: STORE_RESULTS,
      subject: pipeline.name,
      group: pipelineGroups(pipeline).store,
      inputs: [pipeline.topics.results, pipeline.topics.status],
      commitIntervalMs: RESULTS_INTERVAL_MS,
      remedy: startOverRemedy(pipeline),
    })),
    {
      pattern: STORE_REJECTIONS,
      subject: 'errors',
      group: groupName(config.tenant, 'ingestion-daas', 'errors'),
      inputs: [tenantTopics(config.tenant).errors],
      commitIntervalMs: REJECTIONS_INTERVAL_MS,
    },
  ],
};
