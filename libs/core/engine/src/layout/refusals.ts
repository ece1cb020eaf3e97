import { InputError } from '@tideline/commons';
import type { Pipeline } from '@tideline/pipelines';

export function changedPipelineError(name: string): InputError {
  return new InputError(
    `pipelines.${name}: its fields, key, time, window size or slide, aggregates, expressions or topics are not those ` +
      'that its stored state was made with. A changed pipeline needs a new name; or put the old settings back',
  );
}

/**
 * The remedy for a pipeline whose topics or store are not those that it was built on. Under a new name it shares nothing
 * with the old one but the events, so no window can mix old state with new.
 */
export function startOverRemedy({ name, topics }: Pipeline): string {
  return (
    `To count its events afresh, give the pipeline ${name} a new name (for a built-in pipeline, give the tenant one), ` +
    `with \`topics: { events: ${topics.events} }\` and no other topic. Then send again the events which that topic ` +
    'no longer holds'
  );
}

export function changedOriginError(pipeline: Pipeline, cause: string): InputError {
  return new InputError(`${cause}. ${startOverRemedy(pipeline)}`);
}
