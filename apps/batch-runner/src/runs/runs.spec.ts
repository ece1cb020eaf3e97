import { setImmediate as letJobsRun } from 'node:timers/promises';
import { InputError, silentLogger, UnavailableError } from '@tideline/commons';
import { parseConfig } from '@tideline/config';
import type { RecordSink } from '@tideline/messaging';
import { Schedule } from '@tideline/reports';
import { RefusedError } from '@tideline/rest-client';
import { openTestTables, type TestTables } from '@tideline/testing';
import { migrateWorkflowTables, runId, RunStore, type StoredReport, timeOfRunId } from '@tideline/workflows';
import { TestState } from '../../test/test-state';
import { MAX_ATTEMPTS, newRun } from './run-state';
import { Runs } from './runs';
import { Scheduler } from './scheduler';

const REPORT: StoredReport = { name: 'r', format: 'csv', bytes: 1, sha256: 'a', path: '/p', url: '/p', location: null };
const HOUR_MS = 3_600_000;

let opened: TestTables;
beforeAll(() => migrateWorkflowTables((opened = openTestTables('embedded')).tables));
afterAll(() => opened.dispose());

/** One run, whose task crashes just before the commit of tick `crashAt`. Each tick is an hour after the last. */
async function play(failures: { report?: Error[]; webhook?: Error[] }, crashAt = -1) {
  const state = new TestState();
  const id = runId(Date.now(), expect.getState().currentTestName);
  const seen = { reports: 0, webhooks: [] as Record<string, unknown>[], notices: [] as Record<string, unknown>[] };
  let uncommitted: Record<string, unknown>[] = [];
  const failWith = (errors?: Error[]): Promise<void> =>
    errors?.length ? Promise.reject(errors.shift()) : Promise.resolve();
  const workers = {
    reports: { make: () => failWith(failures.report).then(() => (seen.reports++, REPORT)) },
    webhooks: {
      w: {
        send: (_: string, body: string) =>
          failWith(failures.webhook).then(() => void seen.webhooks.push(JSON.parse(body))),
      },
    },
  };
  const sink = { add: (_: unknown, value: string) => uncommitted.push(JSON.parse(value)) } as unknown as RecordSink;
  const platform = { config: parseConfig({}), logger: silentLogger, tables: opened.tables };
  let runs = new Runs(state.open(), platform, workers, sink);
  let isTaken = false;
  for (let tick = 0; tick < 50 && (!isTaken || state.committed.size > 0); tick++) {
    if (!isTaken) runs.add(newRun(id, 'r', null, { report: 'r', webhook: 'w' }));
    await runs.advance(Date.now() + tick * HOUR_MS);
    await letJobsRun();
    if (tick === crashAt) runs = new Runs(state.open(), platform, workers, sink);
    else {
      state.commit();
      seen.notices.push(...uncommitted);
      isTaken = true;
    }
    uncommitted = [];
  }
  expect(state.committed.size).toBe(0);
  const run = await new RunStore(opened.tables).get(id);
  return { ...seen, status: run?.status, steps: run?.steps.map(({ status, attempts }) => `${status} ${attempts}`) };
}

describe('Runs', () => {
  const outage = (times: number): Error[] => new Array(times).fill(new UnavailableError('down'));

  it.each([0, 1, 2, 3, 4])(
    'gives one notice, and repeats one attempt at most, after a crash in tick %i',
    async (crashAt) => {
      const { reports, webhooks, notices, status } = await play({}, crashAt);
      expect(notices).toMatchObject([{ type: 'report', report: REPORT, error: null }]);
      expect(new Set(webhooks.map((body) => JSON.stringify(body)))).toEqual(new Set([JSON.stringify(notices[0])]));
      expect(reports + webhooks.length).toBe(crashAt === 0 ? 2 : 3);
      expect(status).toBe('succeeded');
    },
  );

  it('retries a step, and not those before it', async () => {
    expect(await play({ report: outage(2), webhook: outage(1) })).toMatchObject({
      reports: 1,
      status: 'succeeded',
      steps: ['succeeded 3', 'succeeded 1', 'succeeded 2'],
    });
  });

  it('still tells the tenant when the report cannot be made', async () => {
    expect(await play({ report: [new InputError('too large')] })).toMatchObject({
      status: 'failed',
      steps: ['failed 1', 'succeeded 1', 'succeeded 1'],
      webhooks: [{ report: null, error: 'too large' }],
    });
  });

  it.each([
    ['a refusal', [new RefusedError('410')], 1],
    ['a long outage', outage(99), MAX_ATTEMPTS],
  ])('gives a webhook up after %s', async (_, webhook, attempts) => {
    expect((await play({ webhook })).steps?.[2]).toBe(`failed ${attempts}`);
  });
});

describe('Scheduler', () => {
  it('runs each time once across restarts, and only the latest of those that it missed or had to wait with', () => {
    const state = new TestState();
    const hours: number[] = [];
    const tickAt = (hour: number, isBusy = false, schedule = '0 * * * *'): void => {
      const report = {
        name: 'r',
        settings: { kind: 'top', format: 'csv', schedule } as const,
        schedule: new Schedule(schedule, 'UTC'),
      };
      new Scheduler([report], state.open(), {
        isFull: false,
        some: () => isBusy,
        add: ({ run }) => hours.push(timeOfRunId(run.id) / HOUR_MS),
      }).tick(hour * HOUR_MS);
      state.commit();
    };
    for (const hour of [0.5, 0.9, 1, 1, 1.5, 7.5, 7.6]) tickAt(hour);
    tickAt(8, true);
    tickAt(9.5);
    tickAt(10, false, '30 * * * *');
    tickAt(10.5, false, '30 * * * *');
    expect(hours).toEqual([1, 7, 9, 10.5]);
  });
});
