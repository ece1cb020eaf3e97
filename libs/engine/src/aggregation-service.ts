import { Controller, Inject, Module } from '@nestjs/common';
import { Payload } from '@nestjs/microservices';
import { type Assignment, OnAssignment, type Task } from '@tideline/messaging';
import { PLATFORM, type Platform, type Service } from '@tideline/service';
import { AggregationTask } from './aggregating/aggregation-task';
import { AGGREGATE, aggregationStage } from './stages';
import { taskContext } from './task-context';

@Controller()
class AggregationController {
  constructor(@Inject(PLATFORM) private readonly platform: Platform) {}

  @OnAssignment(AGGREGATE)
  async open(@Payload() assignment: Assignment): Promise<Task> {
    return new AggregationTask(await taskContext(this.platform, assignment));
  }
}

@Module({ controllers: [AggregationController] })
class AggregationModule {}

/** A service that runs the pipelines which name it as their `service`. It needs no store. */
export function aggregationService(name: string): Service {
  return {
    name,
    usesTables: false,
    module: () => ({ module: AggregationModule }),
    stages: ({ pipelines }) => [...pipelines.values()].filter(({ service }) => service === name).map(aggregationStage),
  };
}
