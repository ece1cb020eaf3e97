import { Module } from '@nestjs/common';
import type { Feature } from '@tideline/service';
import { EstimateController } from './estimate/estimate.controller';
import { EstimateService } from './estimate/estimate.service';
import { LiveController } from './live/live.controller';
import { LiveService } from './live/live.service';
import { PipelineDirectory } from './pipeline-directory';
import { StatusController } from './status/status.controller';
import { StatusService } from './status/status.service';
import { WindowsController } from './windows/windows.controller';
import { WindowsService } from './windows/windows.service';

@Module({
  controllers: [StatusController, WindowsController, LiveController, EstimateController],
  providers: [PipelineDirectory, StatusService, WindowsService, LiveService, EstimateService],
})
class PipelinesModule {}

/** What the pipelines have stored and are publishing: windows, rankings, counters, rejections and live results. */
export const pipelinesFeature: Feature = { module: () => ({ module: PipelinesModule }) };
