import { InputError } from '@tideline/commons';
import type { Assignment } from '@tideline/messaging';
import type { Pipeline } from '@tideline/pipelines';
import { type Counters, parseVersioned, zeroCounters } from '@tideline/results';
import { changedPipelineError } from './layout/refusals';

export const CHECKPOINT_KEY = 'checkpoint';

/** The record that every task writes to its state topic with each commit. */
export interface Checkpoint {
  /**
   * Format 2 only adds members, but some say that a step is half done or that closed windows are not yet complete.
   * Release 0.1.0 would ignore them and publish wrongly, so the new number makes it refuse the state.
   */
  format: 2;
  fingerprint: string;
  /** How many partitions the keys were spread over. */
  partitions: number;
  counters: Counters;
  statusSequence: number;
}

/** The stored checkpoint, or a first one. Refuses state that another definition of the pipeline made. */
export function readCheckpoint<T extends Checkpoint>(
  pipeline: Pipeline,
  restored: Assignment['restored'],
  partitions: number,
): Checkpoint & Partial<T> {
  const { fingerprint } = pipeline;
  const stored = restored.get(CHECKPOINT_KEY);
  const first: Checkpoint = { format: 2, fingerprint, partitions, counters: zeroCounters(), statusSequence: 0 };
  const earlier = { 1: (released: T): T => ({ ...released, format: 2 }) };
  const checkpoint = stored ? parseVersioned<T>(stored.toString(), 'a checkpoint', 2, earlier) : (first as T);
  if (checkpoint.fingerprint !== fingerprint) throw changedPipelineError(pipeline.name);
  return { ...checkpoint, counters: { ...first.counters, ...checkpoint.counters } };
}

export function requireSamePartitions(pipeline: Pipeline, checkpoint: Checkpoint, partitions: number): void {
  if (checkpoint.partitions === partitions) return;
  throw new InputError(
    `the state of pipeline ${pipeline.name} is spread over ${checkpoint.partitions} partitions, and its topics have ` +
      `${partitions}: run \`tideline rescale ${pipeline.name}\``,
  );
}

export function encodeCheckpoint(checkpoint: Checkpoint): Buffer {
  return Buffer.from(JSON.stringify(checkpoint));
}
