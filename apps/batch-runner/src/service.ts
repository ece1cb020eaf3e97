import { Module } from '@nestjs/common';
import type { Service } from '@tideline/service';
import { BatchRunnerController } from './batch-runner.controller';
import { migrateWorkflows } from './migrate';
import { stagesOf } from './stages';
import { planOf } from './plan';
import { ReportMaker } from './runs/report-maker';
import { TaskFactory } from './task-factory';

@Module({ controllers: [BatchRunnerController] })
class BatchRunnerModule {}

/** Alert rules and their workflows, scheduled reports, and the calls to external services. */
export const batchRunnerService: Service = {
  name: 'batch-runner',
  usesTables: true,
  module: (platform) => ({
    module: BatchRunnerModule,
    providers: [
      { provide: TaskFactory, useFactory: async () => new TaskFactory(platform, await ReportMaker.open(platform)) },
    ],
  }),
  stages: (platform) => stagesOf(platform.config.tenant, planOf(platform)),
  migrate: migrateWorkflows,
};
