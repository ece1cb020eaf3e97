import { seededRandom } from '@tideline/commons';
import { completedSpan, migrateResultTables } from '@tideline/results';
import { figureDifferences, latestRevisions, openTestTables } from '@tideline/testing';
import { gridOf } from '@tideline/windowing';
import { Simulation, SIMULATION_START_MS } from '../test/simulation';

const BASE_MS = Date.UTC(2024, 0, 1);
const DAY_S = 86_400;

let store;
let pipelines = 0;
beforeAll(() => migrateResultTables((store = openTestTables('embedded')).tables));
afterAll(() => store.dispose());

/** Tumbling 60 s windows with no delay and no lateness, on one partition, unless `settings` says otherwise. */
function start({ window = {}, ...settings }: { window?: object; [name: string]: unknown } = {}, seed = 1) {
  const simulation = new Simulation(
    `p${pipelines++}`,
    {
      fields: { k: 'string', t: { type: 'time', unit: 'ms' }, v: 'number' },
      key: 'k',
      time: 't',
      aggregates: {
        sum: 'sum(v)',
        mean: 'mean(v)',
        min: 'min(v)',
        max: 'max(v)',
        p50: 'percentile(v, 50)',
        p95: 'percentile(v, 95)',
        p99: 'percentile(v, 99)',
      },
      partitions: 1,
      window: { size: '60s', ...window },
      ...settings,
    },
    store.tables,
    { seed },
  );
  const at = (k: string, second: number, v = 1, partition = simulation.partitionOf(k)) =>
    simulation.send(partition, JSON.stringify({ k, t: BASE_MS + second * 1000, v }));
  return Object.assign(simulation, {
    at,
    /** Ten events of another key, which are what it takes to move the watermark. */
    async clockTo(second: number, partition = 0) {
      for (let i = 0; i < 10; i++) at('clock', second, 0, partition);
      await simulation.drain();
    },
    /** A key's highest revisions, by their start in seconds. */
    windows(key: string | null) {
      const results = latestRevisions(simulation.results).filter((result) => result.key === key);
      return Object.fromEntries(results.map((result) => [(Date.parse(result.windowStart) - BASE_MS) / 1000, result]));
    },
  });
}

describe('lateness', () => {
  it('is decided for each window of an event', async () => {
    const run = start({ window: { slide: '20s' } });
    run.at('A', 5, 1);
    run.at('A', 70, 2);
    await run.clockTo(70);
    run.at('A', 50, 100);
    await run.wait(10_000);
    expect(run.windows('A')).toMatchObject({
      0: { sum: 101, status: 'corrected' },
      20: { sum: 102, status: 'partial' },
      40: { sum: 102, status: 'partial' },
      60: { sum: 2, status: 'partial' },
    });
    expect(run.counters).toMatchObject({ late: 0, tooLate: 1, corrected: 1 });
  });

  it('revises a window within the lateness, and hands it over after', async () => {
    const run = start({ window: { lateness: '30s' } });
    run.at('A', 5, 1);
    await run.clockTo(89);
    run.at('A', 6, 2);
    await run.drain();
    await run.clockTo(90);
    run.at('A', 7, 4);
    await run.wait(1000);
    const history = run.results.filter(({ key }) => key === 'A').map(({ status, sum }) => `${status} ${sum}`);
    expect(history.filter((line) => !line.startsWith('partial'))).toEqual(['complete 1', 'complete 3', 'corrected 7']);
    expect(run.counters).toMatchObject({ late: 1, tooLate: 1 });
  });

  it('is folded in across a restart', async () => {
    const run = start();
    run.at('A', 10, 1);
    run.at('A', 200, 1);
    await run.clockTo(200);
    run.restart();
    run.at('A', 20, 5);
    await run.wait(1000);
    expect(run.windows('A')[0]).toMatchObject({ sum: 6, status: 'corrected' });
  });

  it('makes a window that never existed', async () => {
    const run = start();
    run.at('A', 1000);
    await run.clockTo(1000);
    run.at('B', 10);
    run.at('B', 20);
    await run.wait(1000);
    expect(run.windows('B')).toMatchObject({ 0: { count: 2, status: 'corrected' } });
  });

  it('merges sketches and exact values', async () => {
    const run = start();
    for (let v = 0; v < 1000; v++) run.at('A', 1, v);
    await run.clockTo(200);
    for (let v = 1000; v < 4000; v++) run.at('A', 2, v);
    await run.wait(1000);
    expect(run.windows('A')[0]).toMatchObject({ count: 4000, min: 0, max: 3999, status: 'corrected' });
    expect(figureDifferences(run.windows('A')[0], [...Array(4000).keys()], run.pipeline.settings.aggregates)).toEqual(
      [],
    );
  });

  it('keeps a cell right, and small in the store, while late events trickle in', async () => {
    const run = start({ dedupe: ['v'] });
    await run.clockTo(200);
    for (let v = 1; v <= 60; v++) {
      run.at('A', 1, v);
      run.at('A', 1, Math.ceil(v / 2));
      await run.drain();
    }
    await run.wait(1000);
    expect(run.windows('A')[0]).toMatchObject({ count: 60, sum: 1830 });
  });
});

describe('wrong clocks', () => {
  it('rejects one in the future, and makes nothing late', async () => {
    const run = start();
    run.at('A', 10);
    run.send(0, JSON.stringify({ k: 'B', t: Date.UTC(2099, 0, 1), v: 1 }));
    run.at('A', 20);
    run.at('A', 70);
    await run.wait(10_000);
    expect(run.counters).toMatchObject({ counted: 3, processingErrors: 1, late: 0, tooLate: 0 });
    expect(run.log.json('demo.errors')).toMatchObject([{ reason: expect.stringContaining('maxFuture') }]);
  });

  it('gives one that is a day ahead in a replay its own window', async () => {
    const run = start();
    for (let i = 0; i < 10_000; i++) run.at('A', i === 99 ? DAY_S : i / 10);
    await run.wait(10_000);
    expect(run.counters).toMatchObject({ counted: 10_000, late: 0, tooLate: 0 });
    expect(run.windows('A')).toMatchObject({ 0: { count: 599, status: 'complete' }, [DAY_S]: { count: 1 } });
  });

  it.each([1, 2, 3, 4, 5, 6])('makes nothing late with nine in any 1,000 events (seed %i)', async (seed) => {
    const random = seededRandom(seed);
    const [live, partitions] = [seed % 2 === 0, seed > 2 ? 3 : 1];
    const run = start({ window: { size: '10s', delay: '1s' }, partitions }, seed);
    const firstS = live ? (SIMULATION_START_MS - BASE_MS) / 1000 : 0;
    // The same places in every thousand: the very first events, and then a run of them together.
    const outliers = new Set([0, 1, 500, 501, 502, 503, 504, 505, 506]);
    for (let i = 0; i < 3000; i++) {
      if (live) run.nowMs += 20;
      for (let partition = 0; partition < partitions; partition++) {
        // All outliers have one key, so on its owner they are far more than 1%.
        if (outliers.has(i % 1000)) run.at('wrong', firstS + i / 50 + 30 + Math.floor(random() * 3000), 1, partition);
        else run.at(`k${i % 7}`, firstS + i / 50, 1, partition);
      }
      if (random() < 0.05) await run.drain();
    }
    await run.wait(1000);
    expect(run.counters).toMatchObject({ counted: 3000 * partitions, late: 0, tooLate: 0 });
    expect(run.results.filter(({ status }) => status === 'complete').length).toBeGreaterThanOrEqual(35);
  });
});

describe('silence', () => {
  it('shows the last windows within 10 s, and does not move the watermark', async () => {
    const run = start({ refresh: '1h' });
    run.at('A', 1, 3);
    run.at('A', 2, 5);
    await run.wait(10_000);
    expect(run.windows('A')).toMatchObject({ 0: { count: 2, mean: 4, status: 'partial' } });
    run.nowMs += 3_600_000;
    run.restart();
    await run.wait(10_000);
    run.at('A', 3, 1);
    await run.wait(10_000);
    expect(run.results.map(({ count, status }) => `${status} ${count}`)).toEqual(['partial 2', 'partial 3']);
    expect(run.counters).toMatchObject({ late: 0, tooLate: 0 });
  });

  it.each(['k', null])('of a partition that never has data holds nothing back (key: %s)', async (key) => {
    const run = start({ partitions: 3, key });
    await run.wait(20_000);
    for (let second = 0; second < 200; second++) run.at('A', second, 1, 1);
    await run.wait(3000);
    expect(run.windows(key && 'A')[120]).toMatchObject({ count: 60, status: 'complete' });
    expect(completedSpan(run.statuses, gridOf(run.pipeline.windowing)).throughMs).toBe(BASE_MS + 180_000);
  });

  it.each(['k', null])('of a slow reader is not taken for idleness (key: %s)', async (key) => {
    const run = start({ partitions: 3, key });
    run.at('A', 0, 1, (run.partitionOf('A') + 1) % 3);
    await run.wait(20_000);
    const slow = run.workers.find(({ role, partition }) => role === 'aggregate' && partition === 2);
    slow.held = true;
    for (let second = 0; second < 900; second++) run.at(`k${second % 7}`, second, 1, second % 3);
    await run.wait(8000);
    slow.held = false;
    await run.wait(10_000);
    expect(run.counters).toMatchObject({ counted: 901, late: 0, tooLate: 0 });
    expect(run.windows(key && 'k1')[600].status).toBe('complete');
  });
});

describe('the grid', () => {
  const startsOf = async (window: object, t: number) => {
    const run = start({ window });
    run.send(0, JSON.stringify({ k: 'A', t, v: 1 }));
    await run.wait(10_000);
    return run.results.map((result) => Date.parse(result.windowStart));
  };

  it('takes a size that is no multiple of the slide', async () => {
    expect(await startsOf({ size: '1600ms', slide: '700ms' }, 1709315512577)).toEqual([1709315511400, 1709315512100]);
  });

  it('reaches before 1970', async () => {
    expect(await startsOf({ size: '10s' }, Date.parse('1969-12-31T23:59:45Z'))).toEqual([-20_000]);
  });

  it('steps over a gap of decades, and frees what lies behind', async () => {
    const run = start({ window: { size: '10ms', slide: '1ms' } });
    run.at('A', -50 * 365 * DAY_S);
    await run.clockTo(-50 * 365 * DAY_S);
    await run.clockTo(0);
    await run.wait(1000);
    expect(Object.keys(run.windows('A'))).toHaveLength(10);
    expect(run.statuses.find(({ progress }) => progress).progress.openSeries).toBe(1);
    expect([...run.workers[0].state.keys()].filter((key) => key.startsWith('pane/-'))).toEqual([]);
  });
});

describe('records', () => {
  it('of one key on every partition make one series', async () => {
    const run = start({ partitions: 4 });
    for (let i = 0; i < 40; i++) run.at('A', i, i, i % 4);
    await run.wait(10_000);
    expect(run.windows('A')).toMatchObject({ 0: { count: 40, sum: 780 } });
    expect(run.counters.routed).toBe(30);
  });

  it("on their key's partition take no extra hop", async () => {
    const run = start({ partitions: 4 });
    for (let i = 0; i < 400; i++) run.at(`k${i % 20}`, i);
    await run.wait(10_000);
    expect(run.counters).toMatchObject({ counted: 400, routed: 0 });
  });

  it('that are not numbers are rejected', async () => {
    const run = start();
    for (const v of ['1', '2', '3', 'null', '1e999']) run.send(0, `{"k":"A","t":${BASE_MS},"v":${v}}`);
    await run.wait(10_000);
    expect(run.windows('A')[0].count).toBe(3);
    expect(run.log.json('demo.errors')).toHaveLength(2);
  });

  it('that are poison do not stop the stream', async () => {
    const run = start();
    const poison = ['{"k":"A",', '', '{"k":"A","t":{},"v":1}'];
    run.at('A', 1);
    for (const text of poison) run.send(0, text);
    run.at('A', 2);
    await run.wait(10_000);
    expect(run.windows('A')[0].count).toBe(2);
    expect(run.log.json('demo.errors')).toMatchObject(poison.map((message) => ({ tenant_id: 'demo', message })));
  });

  it('of a repeated batch count once, also across a restart', async () => {
    const run = start();
    const text = JSON.stringify({ k: 'A', t: BASE_MS, v: 1 });
    run.send(0, text, 'first');
    await run.drain();
    run.restart();
    run.send(0, text, 'first');
    run.send(0, text, 'second');
    await run.wait(10_000);
    expect(run.counters).toMatchObject({ received: 2, counted: 2 });
  });
});

describe('state', () => {
  it.each([
    ['distinct keys', (i: number) => [`k${i}`, 1]],
    ['scattered times', (i: number) => ['A', i % 200 === 0 ? i * 600 : 1]],
  ] as const)('stays under its limit in a flood of %s, and every event counts', async (_, eventOf) => {
    const run = start({ maxState: '20kB' });
    for (let i = 0; i < 5000; i++) run.at(...eventOf(i));
    await run.wait(10_000);
    const sizes = run.log.json(run.pipeline.topics.status).map(({ progress }) => progress?.stateBytes ?? 0);
    expect(Math.max(...sizes)).toBeLessThanOrEqual(20_000);
    expect(run.counters.earlyHandOvers).toBeGreaterThan(0);
    expect(latestRevisions(run.results).reduce((sum, { count }) => sum + count, 0)).toBe(5000);
  });

  it('of a long window is stored as a snapshot, not as all its events', async () => {
    const run = start({ window: { size: '1d' }, aggregates: { sum: 'sum(v)' } });
    for (let i = 0; i < 100_000; i++) run.at(`k${i % 3}`, i / 10, 2);
    await run.drain();
    run.restart();
    run.at('k0', 1, 1);
    await run.wait(10_000);
    expect(run.windows('k0')[0]).toMatchObject({ count: 33_335, sum: 66_669 });
    expect([...run.workers[0].state.values()].reduce((sum, value) => sum + value.length, 0)).toBeLessThan(400_000);
  });

  it('of another definition is refused', async () => {
    const before = start();
    before.at('A', 1);
    await before.drain();
    const after = start({ window: { size: '30s' } });
    after.workers[0].state = before.workers[0].state;
    await expect(after.drain()).rejects.toThrow('needs a new name');
  });
});
