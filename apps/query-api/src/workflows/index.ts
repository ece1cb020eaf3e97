import { Module } from '@nestjs/common';
import type { Feature } from '@tideline/service';
import { ExternalServicesController } from './external-services/external-services.controller';
import { ExternalServicesService } from './external-services/external-services.service';
import { JobsController } from './jobs/jobs.controller';
import { ReportsController } from './reports/reports.controller';
import { ReportsService } from './reports/reports.service';
import { RunsController } from './runs/runs.controller';
import { RunsService } from './runs/runs.service';

@Module({
  controllers: [ReportsController, RunsController, JobsController, ExternalServicesController],
  providers: [ReportsService, RunsService, ExternalServicesService],
})
class WorkflowsModule {}

/** Reports, and what `batch-runner` has done: alerts and their workflows, table jobs, and external calls. */
export const workflowsFeature: Feature = { module: () => ({ module: WorkflowsModule }) };
