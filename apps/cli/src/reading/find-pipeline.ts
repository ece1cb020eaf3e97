import { InputError } from '@tideline/commons';
import type { Pipeline } from '@tideline/pipelines';

export function findPipeline(pipelines: ReadonlyMap<string, Pipeline>, name: string): Pipeline {
  const pipeline = pipelines.get(name);
  if (pipeline) return pipeline;
  const known = [...pipelines.keys()].join(', ');
  throw new InputError(
    `there is no pipeline "${name}"; there are ${known}. Name the file that declares it with --config`,
  );
}
