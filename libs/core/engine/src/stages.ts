import type { RoutedStage } from '@tideline/messaging';
import type { Pipeline } from '@tideline/pipelines';
import { pipelineGroups } from '@tideline/results';
import type { EnginePlatform } from './engine-platform';
import { startOverRemedy } from './layout/refusals';

export const AGGREGATE = 'aggregate';
export const RECONCILE = 'reconcile';

export function aggregationStage(pipeline: Pipeline): RoutedStage {
  return {
    pattern: AGGREGATE,
    subject: pipeline.name,
    group: pipelineGroups(pipeline).aggregate,
    inputs: [pipeline.topics.events, pipeline.topics.routed],
    stateTopic: pipeline.topics.state,
    commitIntervalMs: pipeline.settings.commitInterval,
    remedy: startOverRemedy(pipeline),
  };
}

export function reconcilingStage(pipeline: Pipeline): RoutedStage {
  return {
    pattern: RECONCILE,
    subject: pipeline.name,
    group: pipelineGroups(pipeline).reconcile,
    inputs: [pipeline.topics.tooLate],
    stateTopic: pipeline.topics.reconcilerState,
    commitIntervalMs: pipeline.settings.commitInterval,
    remedy: startOverRemedy(pipeline),
  };
}

/** The pipeline that a stage works for. */
export function pipelineOf({ pipelines }: Pick<EnginePlatform, 'pipelines'>, stage: object): Pipeline {
  const { subject } = stage as RoutedStage;
  const pipeline = pipelines.get(subject);
  if (pipeline === undefined) throw new Error(`a stage works for the unknown pipeline ${subject}`);
  return pipeline;
}
