import { Module } from '@nestjs/common';
import type { Feature } from '@tideline/service';
import { LiveController } from './live/live.controller';
import { LiveService } from './live/live.service';
import { PipelineDirectory } from './pipeline-directory';
import { StatusController } from './status/status.controller';
import { StatusService } from './status/status.service';
import { WindowsController } from './windows/windows.controller';
import { WindowsService } from './windows/windows.service';

@Module({
  controllers: [StatusController, WindowsController, LiveController],
  providers: [PipelineDirectory, StatusService, WindowsService, LiveService],
})
class PipelinesModule {}

/** What the pipelines have stored and are publishing: windows, rankings, counters, rejections and live results. */
export const pipelinesFeature: Feature = { module: () => ({ module: PipelinesModule }) };
