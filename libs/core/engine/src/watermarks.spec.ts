import { completedSpan, migrateResultTables, pipelineWatermarkMs } from '@tideline/results';
import { latestRevisions, openTestTables } from '@tideline/testing';
import { ByteWriter, gridOf } from '@tideline/windowing';
import { Simulation, SIMULATION_START_MS } from '../test/simulation';

const PAST_MS = Date.UTC(2024, 0, 1);
const MINUTE_MS = 60_000;
const DAY_MS = 86_400_000;

let store;
let pipelines = 0;
beforeAll(() => migrateResultTables((store = openTestTables('embedded')).tables));
afterAll(() => store.dispose());

/** Tumbling windows of a minute with no delay, on four partitions, unless `settings` says otherwise. */
function start(settings: object = {}) {
  const fields = { k: 'string', t: { type: 'time', unit: 'ms' }, v: 'number' };
  const defaults = { fields, key: 'k', time: 't', window: { size: '1m' }, aggregates: { max: 'max(v)' } };
  const run = new Simulation(`p${pipelines++}`, { ...defaults, ...settings }, store.tables);
  return Object.assign(run, {
    at: (k: string, t: number, v = 1, partition = run.partitionOf(k)) =>
      run.send(partition, JSON.stringify({ k, t, v })),
    /** A key that the partition owns. */
    keyOn: (partition: number, prefix = 'k') =>
      Array.from({ length: 99 }, (_, i) => prefix + i).find((key) => run.partitionOf(key) === partition),
    statusesOf: (key: string | null) =>
      latestRevisions(run.results)
        .filter((result) => result.key === key)
        .sort((a, b) => a.windowEnd.localeCompare(b.windowEnd))
        .map(({ status }) => status),
    span: () => completedSpan(run.statuses, gridOf(run.pipeline.windowing)),
  });
}

describe('a replay', () => {
  it('moves its watermark with events that are filtered out', async () => {
    const run = start({ where: 'v >= 500', key: null, partitions: 1 });
    for (let s = 0; s < 7200; s++) run.at('web', PAST_MS + s * 1000, s >= 600 && s < 650 ? 500 : 200);
    await run.drain();
    expect(latestRevisions(run.results)).toMatchObject([{ count: 50, status: 'complete' }]);
  });

  it('moves it with events that are rejected for another field than their time', async () => {
    const run = start({ partitions: 1 });
    run.at('A', PAST_MS);
    for (let i = 0; i < 10; i++) run.at('k'.repeat(2000), PAST_MS + MINUTE_MS, 1, 0);
    await run.drain();
    expect(run.statusesOf('A')).toEqual(['complete']);
  });

  it('completes the windows of a device that died alone on its partition', async () => {
    const run = start({ window: { size: '5m' } });
    const [dead, ...others] = [0, 1, 2].map((partition) => run.keyOn(partition));
    for (let minute = 0; minute < 120; minute++) {
      for (const key of minute < 8 ? [dead, ...others] : others) run.at(key, PAST_MS + minute * MINUTE_MS);
    }
    await run.wait(8000);
    expect(run.statusesOf(dead)).toEqual(['complete', 'complete']);
  });

  it.each([0, 1000, 6000])('needs only ten events in the whole pipeline (%i ms between requests)', async (pauseMs) => {
    const run = start({ key: null });
    for (let i = 0; i < 60; i++) {
      run.at('A', PAST_MS + i * MINUTE_MS, 1, i % 4);
      run.nowMs += pauseMs;
      await run.drain();
    }
    await run.wait(8000);
    expect(run.statusesOf(null)).toEqual([...Array(50).fill('complete'), ...Array(10).fill('partial')]);
  });

  it('resumes on time after a pause, on every partition', async () => {
    const run = start();
    const send = (fromS: number) => {
      for (let s = fromS; s < fromS + 150; s++) run.at(run.keyOn(s % 4), PAST_MS + s * 1000);
    };
    send(0);
    await run.wait(10_000);
    run.nowMs += DAY_MS;
    run.restart();
    await run.wait(10_000);
    send(150);
    await run.wait(10_000);
    expect(run.statusesOf(run.keyOn(0))).toEqual([...Array(4).fill('complete'), 'partial']);
    expect(run.counters).toMatchObject({ counted: 300, tooLate: 0 });
  });

  it.each([
    ['a day ahead, alone on its partition', (timeMs: number) => timeMs + DAY_MS, 3],
    ['a day ahead, beside a rare key', (timeMs: number) => timeMs + DAY_MS, 2],
    ['in 1970, alone on its partition', (timeMs: number) => timeMs - PAST_MS, 3],
    ['at the present, alone on its partition', () => SIMULATION_START_MS, 3],
  ])('is not moved by a rare clock that is %s', async (_, wrong, partition) => {
    const run = start();
    const keys = [0, 1, 2].map((owner) => run.keyOn(owner));
    const wrongKey = run.keyOn(partition, 'wrong');
    for (let i = 0; i < 3000; i++) {
      const timeMs = PAST_MS + i * 100;
      if (i % 150 === 0) run.at(wrongKey, wrong(timeMs));
      run.at(keys[i % 20 === 0 ? 2 : i % 2], timeMs);
    }
    await run.wait(10_000);
    for (const key of keys) expect(run.statusesOf(key)).toEqual([...Array(4).fill('complete'), 'partial']);
    expect(run.span().throughMs).toBe(PAST_MS + 4 * MINUTE_MS);
    expect(pipelineWatermarkMs(run.statuses) - PAST_MS).toBeGreaterThan(4 * MINUTE_MS);
    expect(pipelineWatermarkMs(run.statuses) - PAST_MS).toBeLessThan(5 * MINUTE_MS);
  });

  it('may run ahead of the present', async () => {
    const run = start({ partitions: 1 });
    run.at('A', run.nowMs);
    await run.wait(5000);
    for (let i = 0; i < 10; i++) run.at('B', run.nowMs + 10 * MINUTE_MS);
    await run.wait(8000);
    expect(run.statusesOf('A')).toEqual(['complete']);
  });
});

describe('a live stream', () => {
  it('completes the window of a single event within ten seconds of its end, and not before', async () => {
    const run = start({ window: { size: '20s' } });
    run.at('A', run.nowMs);
    await run.wait(20_000);
    expect(run.statusesOf('A')).toEqual(['partial']);
    await run.wait(10_000);
    expect(run.statusesOf('A')).toEqual(['complete']);
  });

  it('completes windows although a partition has only filtered events', async () => {
    const run = start({ where: 'v == 1', window: { size: '10s' } });
    for (let s = 0; s < 20; s++) {
      for (let device = 0; device < 20; device++) run.at('oslo', run.nowMs, device < 3 ? 1 : 0, device % 4);
      await run.wait(1000);
    }
    expect(run.statusesOf('oslo')).toEqual(['complete', 'partial']);
  });

  it('is in the present although a device that restarted in 1970 has a partition to itself', async () => {
    const run = start({ window: { size: '10s' } });
    const keys = [0, 0, 1, 2].map((partition, i) => run.keyOn(partition, `d${i}-`));
    for (let s = 0; s < 30; s++) {
      for (const key of keys) run.at(key, run.nowMs);
      run.at(run.keyOn(3), s * 1000);
      // The first twelve seconds are a backlog, in which that partition sees nothing but 1970.
      if (s < 12) run.nowMs += 1000;
      else await run.wait(1000);
      expect(pipelineWatermarkMs(run.statuses) ?? Infinity).toBeGreaterThanOrEqual(SIMULATION_START_MS);
    }
    expect(run.span()).toEqual({ afterMs: SIMULATION_START_MS - MINUTE_MS, throughMs: SIMULATION_START_MS + 20_000 });
  });

  it('gives `top` no window of a clock that ran ahead, long after the stream has stopped', async () => {
    const run = start();
    for (const key of ['A', 'B', 'C']) run.at(key, run.nowMs);
    run.at('ahead', run.nowMs + 30 * MINUTE_MS);
    await run.wait(5000);
    run.nowMs += 60 * MINUTE_MS;
    await run.wait(1000);
    expect(run.statusesOf('ahead')).toEqual(['complete']);
    expect(run.span().throughMs).toBeLessThan(SIMULATION_START_MS + 5 * MINUTE_MS);
  });

  it('makes nothing late in the backlog that an outage leaves', async () => {
    const run = start({ window: { size: '10s' } });
    const keys = [0, 1, 2, 3].map((partition) => run.keyOn(partition));
    for (let s = 0; s < 600; s++) {
      for (const key of keys) run.at(key, run.nowMs);
      if (s < 10) await run.wait(1000);
      else run.nowMs += 1000;
    }
    run.restart();
    await run.wait(6000);
    expect(run.statusesOf(keys[0])).toEqual(Array(60).fill('complete'));
  });

  it('becomes a replay while history is loaded, and live again after 500 further events', async () => {
    const run = start({ partitions: 1, window: { size: '10s' } });
    for (let i = 0; i < 5000; i++) run.at('old', PAST_MS + i);
    for (let i = 0; i < 499; i++) run.at('new', run.nowMs);
    await run.wait(25_000);
    expect(run.statusesOf('new')).toEqual(['partial']);
    for (let i = 0; i < 2; i++) run.at('new', SIMULATION_START_MS);
    await run.wait(5000);
    expect(run.statusesOf('new')).toEqual(['complete']);
  });

  it('commits seldom and sends no reports once it has stopped and every window is closed', async () => {
    const run = start({ window: { size: '1s' }, partitions: 2 });
    run.at('A', run.nowMs);
    await run.wait(80_000);
    const written = () => ['status', 'routed'].map((name) => run.log.records(run.pipeline.topics[name], 0).length);
    const before = written();
    await run.wait(60_000);
    expect(written()).toEqual([before[0] + 2, before[1]]);
  });
});

it('reads the clock and the reports that release 0.1.0 left', async () => {
  const run = start({ partitions: 2, key: null });
  run.at('A', PAST_MS, 1, 0);
  await run.drain();
  run.restart();
  for (const { role, state } of run.workers) {
    if (role !== 'aggregate') continue;
    const { source, firstPartitions, ...checkpoint } = JSON.parse(state.get('checkpoint').toString());
    const clock = { trustedMs: PAST_MS + MINUTE_MS, events: 10, liveEvents: 0, aheadMs: [], aheadAt: [] };
    state.set('checkpoint', Buffer.from(JSON.stringify({ ...checkpoint, format: 1, clock })));
  }
  const report = new ByteWriter()
    .u8(2)
    .u32(1)
    .f64(PAST_MS + MINUTE_MS)
    .u8(1)
    .u8(0)
    .take();
  run.log.records(run.pipeline.topics.routed, 0).push({ value: report, appendTimeMs: run.nowMs });
  run.workers.find(({ role, partition }) => role === 'aggregate' && partition === 1).held = true;
  await run.drain();
  expect(run.statusesOf(null)).toEqual(['complete']);
});
