import { MemoryBudget, seededRandom, silentLogger } from '@tideline/commons';
import { EarlyResultStore, migrateResultTables } from '@tideline/results';
import { latestRevisions, openTestTables, oracleWindows, revisionFaults, windowDifferences } from '@tideline/testing';
import { Figures } from '@tideline/windowing';
import { MemoryCursor, MemoryTransaction } from '../test/memory-log';
import { Simulation, type SimulationOptions } from '../test/simulation';
import { AggregationTask } from './aggregating/aggregation-task';
import { ReconcilingTask } from './reconciling/reconciling-task';

const BASE_MS = Date.UTC(2024, 0, 1);
const [MINUTE_MS, HOUR_MS, DAY_MS] = [60_000, 3_600_000, 86_400_000];
const MB = 2 ** 20;
const aggregates = { sum: 'sum(v)', p50: 'percentile(v, 50)' };

let store;
let pipelines = 0;
beforeAll(() => migrateResultTables((store = openTestTables('embedded')).tables));
afterAll(() => store.dispose());
afterEach(() => jest.restoreAllMocks());

function start(settings: object, options: SimulationOptions = {}) {
  const fields = { k: 'string', t: { type: 'time', unit: 'ms' }, v: 'number' };
  const all = { fields, key: 'k', time: 't', aggregates, partitions: 1, window: { size: '1m' }, ...settings };
  const simulation = new Simulation(`p${pipelines++}`, all, store.tables, options);
  const events = [];
  const at = (key: string, afterMs: number, value = 1, partition = simulation.partitionOf(key)) => {
    events.push({ key, timeMs: BASE_MS + afterMs, value });
    simulation.send(partition, JSON.stringify({ k: key, t: BASE_MS + afterMs, v: value }));
  };
  return Object.assign(simulation, {
    at,
    differences: () =>
      windowDifferences(simulation.results, oracleWindows(events, { ...simulation.pipeline.windowing, aggregates })),
    /** Sends the ten events that it takes to move a replay's watermark. */
    async clockTo(afterMs: number) {
      for (let i = 0; i < 10; i++) at('clock', afterMs, i);
      await simulation.wait(10_000);
    },
    /** Opens a task of its own on a partition, as one of a process with this budget. */
    contextOf(partition: number, budget: MemoryBudget) {
      const transaction = new MemoryTransaction(10_000);
      const { pipeline } = simulation;
      const counts = { tasks: pipeline.settings.partitions, results: pipeline.settings.partitions, errors: 1, rows: 1 };
      const host = { budget, signal: new AbortController().signal, reportProgress: () => undefined };
      const io = { restored: new Map(), outbox: transaction, state: transaction };
      return { ...io, pipeline, partition, counts, host, logger: silentLogger, now: () => simulation.nowMs };
    },
  });
}

/** Counts the bytes that the store returns from one table. */
function bytesReadFrom(table: string, column: string) {
  const read = store.tables.read.bind(store.tables);
  const total = { bytes: 0 };
  jest.spyOn(store.tables, 'read').mockImplementation(async (from: { name: string }, options) => {
    const page = await read(from, options);
    if (from.name === table) for (const row of page.rows) total.bytes += row[column].length;
    return page;
  });
  return total;
}

describe('windows that go to the reconciler early', () => {
  it.each([0, 0.1])('stay partial until their time, and then are complete (crashes: %d)', async (crashShare) => {
    const options = { crashShare, fullAt: crashShare > 0 ? 50 : 10_000 };
    const run = start({ window: { size: '1h' }, maxState: '100kB' }, options);
    for (let minute = 0; minute < 60; minute += 14) {
      for (let device = 0; device < 200 + minute; device++) run.at(`d${device}`, minute * MINUTE_MS, minute);
      await run.drain();
    }
    await run.wait(10_000);
    expect(run.counters.earlyHandOvers).toBeGreaterThan(0);
    expect(run.differences()).toEqual([]);
    expect(new Set(run.results.map(({ status }) => status))).toEqual(new Set(['partial']));
    for (const { progress } of run.log.json(run.pipeline.topics.status)) {
      expect(progress?.completeMs ?? BASE_MS).toBeLessThanOrEqual(BASE_MS);
    }

    options.crashShare = crashShare;
    for (let i = 0; i < 10; i++) run.at('clock', HOUR_MS);
    await run.drain();
    await run.wait(2000);
    const statusOf = (key: string) => latestRevisions(run.results).find((result) => result.key === key).status;
    expect(run.results.filter(({ status }) => status === 'complete')).toHaveLength(256);
    expect([statusOf('d0'), statusOf('d255'), statusOf('clock')]).toEqual(['complete', 'complete', 'partial']);
    const kept = new EarlyResultStore(store.tables, run.pipeline, { partitions: 1, partition: 0 });
    expect(await kept.read('0', EarlyResultStore.placeAfter(BASE_MS + HOUR_MS), 1)).toBeNull();

    run.at('d0', 1);
    await run.wait(10_000);
    expect([statusOf('d0'), run.differences(), revisionFaults(run.results)]).toEqual(['corrected', [], []]);
  });

  it('are not taken for complete when release 0.1.0 handed them over', async () => {
    const run = start({ window: { size: '1h' } });
    await run.clockTo(MINUTE_MS);
    const [{ state }] = run.workers;
    const checkpoint = JSON.parse(state.get('checkpoint').toString());
    Object.assign(checkpoint.frontiers, { completeMs: BASE_MS + HOUR_MS, closedMs: BASE_MS + HOUR_MS });
    state.clear();
    state.set('checkpoint', Buffer.from(JSON.stringify(checkpoint)));
    run.restart();
    run.at('A', 2 * MINUTE_MS);
    await run.wait(2000);
    expect(run.statuses.find(({ progress }) => progress).progress.completeMs).toBe(BASE_MS);
    await run.clockTo(HOUR_MS);
    expect(run.results.filter(({ key }) => key === 'A').map(({ status }) => status)).toEqual(['partial', 'complete']);
  });
});

it('corrects a day that slides by a minute from a few cells for each window, in records of bounded work', async () => {
  const run = start({ window: { size: '1d', slide: '1m' } });
  for (let minute = 0; minute < 1440; minute += 12) for (const key of 'ABCDEF') run.at(key, minute * MINUTE_MS, minute);
  await run.clockTo(3 * DAY_MS);
  const computed = jest.spyOn(Figures.prototype, 'compute');
  for (const key of 'ABCDEF') run.at(key, 700 * MINUTE_MS, -1);
  await run.wait(1000);
  expect(run.counters.corrected).toBe(6 * 1440);
  expect(Math.max(...computed.mock.calls.map(([, from, to]) => to - from))).toBeLessThan(30);
  const sent = run.log.records(run.pipeline.topics.tooLate, 0).filter(({ value }) => value[0] === 2);
  expect(sent).toHaveLength(2);
  expect(run.results.at(-1)).toMatchObject({ status: 'corrected' });
  expect(revisionFaults(run.results)).toEqual([]);
});

it('hands over a cell that is larger than a record, with a restart after each piece', async () => {
  const names = ['a', 'b', 'c', 'd'];
  const fields = {
    k: 'string',
    t: { type: 'time', unit: 'ms' },
    ...Object.fromEntries(names.map((n) => [n, 'number'])),
  };
  const run = start({ fields, aggregates: Object.fromEntries(names.map((n) => [`p${n}`, `percentile(${n}, 50)`])) });
  const send = (t: number, v: number) =>
    run.send(0, JSON.stringify({ k: 'A', t: BASE_MS + t, a: v, b: v, c: v, d: -v }));
  const [, reconciler] = run.workers;
  reconciler.held = true;
  for (let i = 1; i <= 8000; i++) send(1, i);
  for (let i = 0; i < 10; i++) send(HOUR_MS, 0);
  send(2, 8001);
  await run.wait(1000);
  const records = run.log.records(run.pipeline.topics.tooLate, 0);
  expect(Math.max(...records.map(({ value }) => value.length))).toBeLessThan(250_000);
  reconciler.held = false;
  for (let i = 0; i < records.length; i++, run.restart()) await run.step(reconciler, 1);
  expect(run.results.find(({ status }) => status === 'corrected')).toMatchObject({ count: 8001, pa: 4001, pd: -4001 });
  expect([...reconciler.state.keys()]).toEqual(['checkpoint']);
});

describe("one process's memory", () => {
  const tick = { nowMs: 0, caughtUp: () => false };

  it('limits the open windows of all partitions together', () => {
    const run = start({ partitions: 8 });
    const budget = new MemoryBudget({ processBytes: 1024 * MB, heapBytes: MB });
    for (let i = 0; i < 4000; i++) run.at(`k${i}`, 1);
    const contexts = Array.from({ length: 8 }, (_, partition) => run.contextOf(partition, budget));
    for (const [partition, task] of contexts.map((context) => new AggregationTask(context)).entries()) {
      const records = run.log.records(run.pipeline.topics.events, partition);
      for (const cursor = new MemoryCursor(records, -1, Infinity); cursor.offset < records.length - 1;) {
        task.process(run.pipeline.topics.events, cursor);
        while (task.tick({ ...tick, nowMs: (run.nowMs += 1000) }));
      }
      contexts[partition].outbox.commit(run.log, new Map(), run.nowMs);
    }
    expect(run.counters).toMatchObject({ received: 4000, earlyHandOvers: 7 });
    const held = run.statuses.reduce((sum, { progress }) => sum + progress.stateBytes, 0);
    expect(held).toBeLessThanOrEqual(budget.state.bytes);
  });

  it('lets only as many partitions of a backfill work at once as fit', async () => {
    const run = start({ partitions: 16 });
    for (const worker of run.workers) worker.held = worker.role === 'reconcile';
    for (let i = 0; i < 400; i++) run.at(`k${i}`, DAY_MS);
    await run.wait(10_000);
    for (let i = 0; i < 400; i++) run.at(`k${i}`, 1);
    await run.drain();
    const budget = new MemoryBudget({ processBytes: 1024 * MB, heapBytes: 200 * MB });
    const working = new Set();
    let most = 0;
    await Promise.all(
      Array.from({ length: 16 }, async (_, partition) => {
        const context = run.contextOf(partition, budget);
        const tables = new Proxy(store.tables, {
          get: (target, name) => ((most = Math.max(most, working.add(partition).size)), target[name].bind(target)),
        });
        const task = new ReconcilingTask(context, tables);
        task.process('', new MemoryCursor(run.log.records(run.pipeline.topics.tooLate, partition), -1, Infinity));
        while (await task.tick(tick)) {
          context.outbox.commit(run.log, new Map(), run.nowMs);
          working.delete(partition);
        }
      }),
    );
    expect([most, run.differences()]).toEqual([2, []]);
  });
});

describe('`dedupe` in a closed pane', () => {
  it('reads as little for a request in a large pane as in a small one', async () => {
    const costs = [];
    for (const size of [5000, 40_000]) {
      const run = start({ dedupe: ['v'], aggregates: { sum: 'sum(v)' } });
      for (let i = 0; i < size; i++) run.at('A', i % 50, i);
      await run.clockTo(HOUR_MS);
      const read = bytesReadFrom('tl_identities', 'page');
      for (const v of [0, size - 1, size, size]) run.at('A', v % 50, v);
      await run.wait(1000);
      jest.restoreAllMocks();
      expect(run.counters).toMatchObject({ counted: size + 11, duplicates: 3 });
      costs.push(read.bytes);
    }
    // Three leaves and a last page, where all identities would be 80 kB and 640 kB.
    for (const bytes of costs) expect(bytes).toBeLessThan(65_000);
  });

  it('reads no more for the last of many small records than for earlier ones, and survives crashes', async () => {
    const options = { crashShare: 0 };
    const run = start({ dedupe: ['v'], aggregates: { sum: 'sum(v)' } }, options);
    await run.clockTo(HOUR_MS);
    const read = bytesReadFrom('tl_identities', 'page');
    const random = seededRandom(1);
    let sent = 0;
    for (let round = 0; round < 15; round++) {
      options.crashShare = 0.2;
      for (let i = 0; i < 400; i++) run.at('A', 1, sent++);
      for (let i = 0; i < 20; i++) run.at('A', 1, Math.floor(random() * sent));
      await run.drain();
      options.crashShare = read.bytes = 0;
      run.at('A', 1, sent++);
      await run.drain();
      expect(read.bytes).toBeLessThan(25_000);
    }
    await run.wait(1000);
    expect(run.crashes).toBeGreaterThan(5);
    expect(run.counters).toMatchObject({ counted: sent + 10, duplicates: 300 });
    expect(run.results.at(-1)).toMatchObject({ count: sent, sum: (sent * (sent - 1)) / 2 });
  });
});

it('sums exactly over a sealed cell and its fragments', async () => {
  const run = start({ aggregates: { sum: 'sum(v)', mean: 'mean(v)' } });
  run.at('A', 1, 1e16);
  run.at('B', 1, Number.MAX_VALUE);
  await run.clockTo(HOUR_MS);
  for (const [key, value] of [
    ['A', 1],
    ['A', -1e16],
    ['B', Number.MAX_VALUE],
  ] as const) {
    run.at(key, 2, value);
    await run.drain();
  }
  const latest = latestRevisions(run.results);
  expect(latest.find(({ key }) => key === 'A')).toMatchObject({ sum: 1, mean: 1 / 3 });
  expect(latest.find(({ key }) => key === 'B')).toMatchObject({ sum: null, mean: Number.MAX_VALUE });
});
