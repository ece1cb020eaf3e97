import { Controller, Inject } from '@nestjs/common';
import { Payload } from '@nestjs/microservices';
import { pipelineOf } from '@tideline/engine';
import type { Assignment, Task } from '@tideline/messaging';
import { OnAssignment, type Platform, PLATFORM } from '@tideline/service';
import { RejectionsTask } from './rejections-task';
import { ResultsTask } from './results-task';

export const STORE_RESULTS = 'store-results';
export const STORE_REJECTIONS = 'store-rejections';

@Controller()
export class StoreController {
  constructor(@Inject(PLATFORM) private readonly platform: Platform) {}

  @OnAssignment(STORE_RESULTS)
  async results(@Payload() { stage, partition }: Assignment): Promise<Task> {
    const { tables, logger, log } = this.platform;
    const pipeline = pipelineOf(this.platform, stage);
    const partitions = (await log.partitionCount(pipeline.topics.status)) ?? 1;
    return new ResultsTask(tables, pipeline, partition, logger).resume(partitions);
  }

  @OnAssignment(STORE_REJECTIONS)
  rejections(@Payload() { partition }: Assignment): Task {
    return new RejectionsTask(this.platform.tables, this.platform.pipelines.keys(), partition);
  }
}
