import { Controller, Inject } from '@nestjs/common';
import { Payload } from '@nestjs/microservices';
import { pipelineOf, requireSameOrigin } from '@tideline/engine';
import type { Assignment, Task } from '@tideline/messaging';
import { Sweeper } from '@tideline/results';
import { OnAssignment, type Platform, PLATFORM } from '@tideline/service';
import { RejectionsTask } from './rejections-task';
import { ResultsTask } from './results-task';
import { keepSweeping } from './sweeping';
import { WaitingRoom } from './waiting-room';

export const STORE_RESULTS = 'store-results';
export const STORE_REJECTIONS = 'store-rejections';

@Controller()
export class StoreController {
  constructor(@Inject(PLATFORM) private readonly platform: Platform) {}

  @OnAssignment(STORE_RESULTS)
  async results(@Payload() assignment: Assignment): Promise<Task> {
    const { stage, partition, signal } = assignment;
    const { tables, logger, log } = this.platform;
    const pipeline = pipelineOf(this.platform, stage);
    await requireSameOrigin(this.platform, pipeline, assignment);
    const partitions = (await log.partitionCount(pipeline.topics.status)) ?? 1;
    const sweeper = new Sweeper(tables, pipeline);
    keepSweeping(assignment, logger, () => sweeper.sweep(signal));
    return new ResultsTask(tables, pipeline, partition, logger, new WaitingRoom(signal)).resume(partitions);
  }

  @OnAssignment(STORE_REJECTIONS)
  rejections(@Payload() { partition, signal }: Assignment): Task {
    return new RejectionsTask(this.platform.tables, this.platform.pipelines.keys(), partition, signal);
  }
}
