import { NotFoundError } from '@tideline/commons';

/** Looks up a pipeline by a name that a user gave. `advice` ends the error message if there is none. */
export function findPipeline<T>(pipelines: ReadonlyMap<string, T>, name: string, advice?: string): T {
  const found = pipelines.get(name);
  if (found !== undefined) return found;
  const refusal = `there is no pipeline "${name}"; there are ${[...pipelines.keys()].join(', ')}`;
  throw new NotFoundError(advice === undefined ? refusal : `${refusal}. ${advice}`);
}
