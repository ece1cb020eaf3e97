import type { Assignment, RoutedStage, Task } from '@tideline/messaging';
import { AggregationTask } from './aggregating/aggregation-task';
import type { EnginePlatform } from './engine-platform';
import { AGGREGATE, aggregationStage } from './stages';
import { taskContext } from './task-context';

/** A `Service` of `@tideline/service`, described without it so that the engine does not depend on Nest. */
export interface AggregationService {
  name: string;
  usesTables: false;
  tasks: Record<string, (platform: EnginePlatform, assignment: Assignment) => Promise<Task>>;
  stages(platform: EnginePlatform): RoutedStage[];
}

/** A service that runs the pipelines which name it as their `service`. It needs no store. */
export function aggregationService(name: string): AggregationService {
  return {
    name,
    usesTables: false,
    tasks: {
      [AGGREGATE]: async (platform, assignment) => new AggregationTask(await taskContext(platform, assignment)),
    },
    stages: ({ pipelines }) => [...pipelines.values()].filter(({ service }) => service === name).map(aggregationStage),
  };
}
