import { Module } from '@nestjs/common';
import { reportKindNames } from '@tideline/config';
import type { Extension } from '@tideline/extensions';
import type { Feature } from '@tideline/service';
import { ExternalServicesController } from './external-services/external-services.controller';
import { ExternalServicesService } from './external-services/external-services.service';
import { JobsController } from './jobs/jobs.controller';
import { reportsController } from './reports/reports.controller';
import { ReportsService } from './reports/reports.service';
import { RulesController } from './rules/rules.controller';
import { RulesService } from './rules/rules.service';
import { RunsController } from './runs/runs.controller';
import { RunsService } from './runs/runs.service';

@Module({})
class WorkflowsModule {}

/** Reports, and what `batch-runner` has done: alerts and their workflows, table jobs, and external calls. */
export function workflowsFeature(extensions: readonly Extension[]): Feature {
  const reports = reportsController(reportKindNames(extensions));
  return {
    module: (platform) => ({
      module: WorkflowsModule,
      controllers: [reports, RunsController, RulesController, JobsController, ExternalServicesController],
      providers: [
        { provide: ReportsService, useValue: new ReportsService({ ...platform, extensions }) },
        RunsService,
        RulesService,
        ExternalServicesService,
      ],
    }),
  };
}
