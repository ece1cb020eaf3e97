import { InputError } from '@tideline/commons';
import { requirePartitionCount, type Backend } from '../backend';
import type { Stage } from '../stage';

export type InputCounts = ReadonlyMap<string, number>;

export async function inputCountsOf(backend: Backend, stage: Stage, maxAgeMs?: number): Promise<InputCounts> {
  const counts = new Map<string, number>();
  for (const topic of stage.inputs) counts.set(topic, await requirePartitionCount(backend, topic, maxAgeMs));
  return counts;
}

/** A stage with state has a task for each partition of its state topic, and every input must fit those. */
export async function checkFitsState(backend: Backend, stage: Stage, counts: InputCounts): Promise<void> {
  if (stage.stateTopic === undefined) return;
  const tasks = await requirePartitionCount(backend, stage.stateTopic);
  for (const [topic, count] of counts) {
    if (topic === stage.inputs[0] ? count !== tasks : count > tasks) throw needsRescale(stage, topic, count, tasks);
  }
}

export function needsRescale(stage: Stage, topic: string, count: number | undefined, stateCount: number): InputError {
  return new InputError(
    `The topic ${topic} has ${count} partitions, but the state of ${stage.group} is laid out for ${stateCount}. ` +
      'Stop the services and run `tideline rescale`',
  );
}
