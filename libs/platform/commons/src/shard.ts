import { InputError } from './errors';

/** One of `count` equal shares of a job. `index` starts at 0. */
export interface Shard {
  index: number;
  count: number;
}

const MAX_SHARDS = 10_000;

/** Reads `--shard i/n`. Without the flag, a pod of a Kubernetes Indexed Job finds its share in the environment. */
export function parseShard(flag: string | undefined, env: NodeJS.ProcessEnv = process.env): Shard {
  if (flag === undefined && env.JOB_COMPLETION_INDEX !== undefined && env.TIDELINE_SHARD_COUNT === undefined) {
    throw new InputError(
      'JOB_COMPLETION_INDEX is set, so set TIDELINE_SHARD_COUNT to the completions, or pass --shard',
    );
  }
  const text = flag ?? `${env.JOB_COMPLETION_INDEX ?? 0}/${env.TIDELINE_SHARD_COUNT ?? 1}`;
  const [, index, count] = (/^(\d+)\/(\d+)$/.exec(text) ?? []).map(Number);
  if (index < count && count <= MAX_SHARDS) return { index, count };
  throw new InputError(`the shard "${text}" must read i/n, with i from 0 to n - 1 and n up to ${MAX_SHARDS}`);
}
