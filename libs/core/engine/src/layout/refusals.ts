import { InputError } from '@tideline/commons';

export function changedPipelineError(name: string): InputError {
  return new InputError(
    `pipelines.${name}: its fields, key, time, window size or slide, aggregates, expressions or topics are not those ` +
      'that its stored state was made with. A changed pipeline needs a new name; or put the old settings back',
  );
}
