import { silentLogger, UnavailableError } from '@tideline/commons';
import { eventually, temporaryFolders } from '@tideline/testing';
import { type Backend, CommitRefusedError, type GroupListener } from '../backend';
import { logOn } from '../backed-log';
import { openEmbeddedBackend } from '../embedded/embedded-backend';
import type { Log } from '../log';
import type { Assignment, Task } from '../stage';

// The embedded log stands in for any back end here. The tests decide its rebalances and the fate of its commits.
const folder = temporaryFolders();
const stage = { group: 'g', inputs: ['in'], stateTopic: 'state', commitIntervalMs: 10 };
const record = [{ key: null, value: 'v' }];
let log: Log;
let group: GroupListener;
let commitError: Error | null;
let opened: number;

async function start(open: (assignment: Assignment) => Partial<Task>, env = {}) {
  const options = { env, dataDir: folder(), logger: silentLogger };
  const backend = await openEmbeddedBackend({ ...options, partitionBytes: 2 ** 20 });
  const meddled: Pick<Backend, 'join' | 'fence'> = {
    join: (name, counts, listener) => backend.join(name, counts, (group = listener)),
    async fence(...place) {
      const committer = await backend.fence(...place);
      return { commit: (...work) => (commitError ? Promise.reject(commitError) : committer.commit(...work)) };
    },
  };
  log = logOn(options, async () => Object.assign(Object.create(backend), meddled));
  await log.ensureTopics(
    ['in', 'state'].map((name) => ({ name, partitions: 1, kind: name === 'state' ? 'compacted' : 'stream' })),
  );
  await log.append('in', record);
  return log.run(stage, (assignment) => {
    opened++;
    return {
      process: (_topic, records) => void [records.next(), records.next()],
      tick: () => false,
      ...open(assignment),
    };
  });
}

beforeEach(() => void ([commitError, opened] = [null, 0]));
afterEach(() => log.close());

it('a task that rebalances keep dropping in the same work is dead, until it gets further', async () => {
  let [isSlow, ticks] = [true, 0];
  const running = await start(({ signal }) => ({
    tick: () => (ticks++, isSlow && new Promise((_, reject) => signal.addEventListener('abort', reject))),
  }));
  for (let round = 1; round <= 5; round++) {
    await eventually(() => ticks === round, { intervalMs: 5 });
    expect(running.health()).toEqual({ dead: null, waitingFor: null });
    group.assigned([]);
    isSlow = round < 5;
    if (isSlow) group.assigned([0]);
  }
  expect(running.health().dead).toContain('has lost the same work 5 times: a rebalance');
  group.assigned([0]);
  await eventually(() => running.health().dead === null, { timeoutMs: 20_000 });
  expect(await log.lag('g', 'in')).toEqual([0]);
});

it.each([
  [new CommitRefusedError('The transaction timed out'), expect.stringContaining('timed out')],
  [new UnavailableError('Kafka cannot be reached'), null],
])('commits that keep failing with %s make dead %p', async (error, dead) => {
  commitError = error;
  const running = await start(() => ({}));
  await eventually(() => opened > 5);
  expect(running.health().dead).toEqual(dead);
});

it('a task that is given the same record for ever, and never takes it, is dead', async () => {
  const running = await start(() => ({ process: () => undefined }), { TIDELINE_STUCK_AFTER_MS: '1000' });
  await eventually(() => expect(running.health().dead).toContain('no progress'));
});

it('a long tick stays ready, and alive for as long as it reports progress', async () => {
  let report: (() => void) | undefined;
  const running = await start(({ signal, reportProgress }) => ({
    tick: () => ((report = reportProgress), new Promise((_, reject) => signal.addEventListener('abort', reject))),
  }));
  await eventually(() => report !== undefined);
  const startMs = Date.now();
  const clock = jest.spyOn(Date, 'now');
  const healthAfter = (seconds: number) => (clock.mockReturnValue(startMs + seconds * 1000), running.health());
  expect(healthAfter(200)).toEqual({ dead: null, waitingFor: null });
  report!();
  expect(healthAfter(400).dead).toBeNull();
  expect(healthAfter(600).dead).toContain('no progress');
  clock.mockRestore();
  group.assigned([]);
});
