import { parseShard } from './shard';

it('comes from the flag, else from an Indexed Job, else is the whole', () => {
  const job = { JOB_COMPLETION_INDEX: '3', TIDELINE_SHARD_COUNT: '8' };
  expect([parseShard('1/2', job), parseShard(undefined, job), parseShard(undefined, {})]).toEqual([
    { index: 1, count: 2 },
    { index: 3, count: 8 },
    { index: 0, count: 1 },
  ]);
  expect(() => parseShard(undefined, { JOB_COMPLETION_INDEX: '0' })).toThrow('TIDELINE_SHARD_COUNT');
});

it.each(['2/2', '-1/2', '1', '0/0', '0/10001'])('refuses %s', (flag) => {
  expect(() => parseShard(flag, {})).toThrow('must read i/n');
});
