import { Module } from '@nestjs/common';
import type { Extension } from '@tideline/extensions';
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
export function batchRunnerService(extensions: readonly Extension[]): Service {
  return {
    name: 'batch-runner',
    usesTables: true,
    module(base) {
      const platform = { ...base, extensions };
      const useFactory = async (): Promise<TaskFactory> => new TaskFactory(platform, await ReportMaker.open(platform));
      return { module: BatchRunnerModule, providers: [{ provide: TaskFactory, useFactory }] };
    },
    stages: (platform) => stagesOf(platform.config.tenant, planOf({ ...platform, extensions })),
    migrate: (platform) => migrateWorkflows({ ...platform, extensions }),
  };
}
