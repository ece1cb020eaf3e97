import { NotFoundError } from '@tideline/commons';

/** What is kept under a pipeline's name that a user gave. `advice` is a sentence to end the refusal with. */
export function findPipeline<T>(pipelines: ReadonlyMap<string, T>, name: string, advice?: string): T {
  const found = pipelines.get(name);
  if (found !== undefined) return found;
  const refusal = `there is no pipeline "${name}"; there are ${[...pipelines.keys()].join(', ')}`;
  throw new NotFoundError(advice === undefined ? refusal : `${refusal}. ${advice}`);
}
