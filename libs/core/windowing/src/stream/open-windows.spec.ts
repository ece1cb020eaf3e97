import { seededRandom } from '@tideline/commons';
import { latestRevisions, oracleWindows, revisionFaults, windowDifferences } from '@tideline/testing';
import { STEPPED_AGGREGATES, steppedSpec, SteppedWindows } from '../../test/stepped-windows';
import { RankSelector } from '../values/rank-selector';
import { Sketch } from '../values/sketch';
import { FOLD_WORK } from '../values/tally';

const MINUTE_MS = 60_000;
const DAY_MS = 1440 * MINUTE_MS;

afterEach(() => jest.restoreAllMocks());

describe('in tiny steps, with crashes between them', () => {
  const interrupted = new Set();

  /** Runs a seed's stream, whose late events all come within the lateness. */
  function run(seed: number, workPerStep: number, crashShare: number) {
    const [random, crashes] = [seededRandom(seed), seededRandom(-seed)];
    const [sizeMs, slideMs] = [
      [100, 100],
      [300, 100],
      [160, 70],
      [1000, 20],
    ][seed % 4];
    const stepped = new SteppedWindows(
      steppedSpec({ sizeMs, slideMs, latenessMs: 700, dedupes: seed % 3 === 0 }),
      workPerStep,
    );
    let crashesLeft = 60;
    stepped.afterCommit = () => {
      if (crashes() >= crashShare || crashesLeft-- <= 0) return;
      for (const [name, value] of Object.entries(stepped.frontiers)) if (value !== null) interrupted.add(name);
      stepped.restart();
    };
    const events = [];
    for (let i = 0; i < 300; i++) {
      const nowMs = i * 6 + (i > 200 ? 5000 : 0);
      const key = `k${Math.floor(random() ** 2 * 8)}`;
      const event = { key, timeMs: nowMs - (random() < 0.3 ? Math.floor(random() * 600) : 0), value: i + random() };
      events.push(event);
      stepped.add(key, event.timeMs, event.value);
      stepped.windows.raiseWatermark(nowMs);
      // A task does not look at `busy` after every event.
      if (random() < 0.1) stepped.tick();
      if (random() < 0.02) stepped.show();
    }
    stepped.show();
    return { stepped, expected: oracleWindows(events, { sizeMs, slideMs, aggregates: STEPPED_AGGREGATES }) };
  }

  it.each(Array.from({ length: 12 }, (_, i) => i + 1))('end as they do in one long step (seed %i)', (seed) => {
    const { stepped, expected } = run(seed, 30, 0.03);
    const whole = run(seed, Infinity, 0).stepped;
    expect(windowDifferences(stepped.results, expected)).toEqual([]);
    expect(revisionFaults(stepped.results)).toEqual([]);
    expect(stepped.counters).toEqual(whole.counters);
    const latest = ({ results }) =>
      latestRevisions(results)
        .map((result) => JSON.stringify(result))
        .sort();
    expect(latest(stepped)).toEqual(latest(whole));
    stepped.windows.raiseWatermark(DAY_MS);
    stepped.tick();
    expect([stepped.state.size, stepped.windows.size.bytes]).toEqual([0, 0]);
  });

  it('met each kind of work half done', () => {
    expect([...interrupted]).toEqual(expect.arrayContaining(['sealing', 'showing', 'revising', 'waitingFrom']));
  });

  it.each([false, true])('count each event once after a crash in a snapshot (whole: %s)', (isWhole) => {
    const stepped = new SteppedWindows(
      steppedSpec({ measures: [{ field: 'v', keepsValues: false }], aggregates: [] }),
      10,
    );
    let crashes = 0;
    stepped.afterCommit = () => {
      if (stepped.frontiers.snapshot?.isWhole === isWhole && crashes++ === 1) stepped.restart();
    };
    for (let i = 0; i < 36_000; i++) {
      stepped.add(`k${i % 20}`, 1, 1);
      if (i % 1000 === 0) stepped.tick();
    }
    stepped.tick();
    stepped.restart();
    stepped.show();
    expect(crashes).toBeGreaterThan(1);
    expect(stepped.results.map(({ count }) => count)).toEqual(Array(20).fill(1800));
    expect(stepped.state.size).toBeLessThan(20);
  });
});

describe('a step does a bounded amount of work', () => {
  const LIMIT = 2000;

  it('in a long window, when the watermark jumps by days, and when late events revise it', () => {
    const shape = { sizeMs: DAY_MS, slideMs: MINUTE_MS, aggregates: STEPPED_AGGREGATES };
    const stepped = new SteppedWindows(
      steppedSpec({ sizeMs: DAY_MS, slideMs: MINUTE_MS, latenessMs: 9 * DAY_MS }),
      LIMIT,
    );
    const events = Array.from({ length: 100 }, (_, i) => ({
      key: 'A',
      timeMs: i * 7 * MINUTE_MS,
      value: (i * 37) % 101,
    }));
    for (const { key, timeMs, value } of events.slice(1)) stepped.add(key, timeMs, value);
    stepped.windows.raiseWatermark(5 * DAY_MS);
    stepped.add('A', 0, 0);
    stepped.tick();
    expect(windowDifferences(stepped.results, oracleWindows(events, shape))).toEqual([]);
    expect(stepped.results).toHaveLength(1440 + 99 * 7 - 7 + 1440);
    expect(stepped.longest.outputs).toBeLessThan(LIMIT / 2);
  });

  it('with very many keys in one window: to show, restore, complete and free them', () => {
    const stepped = new SteppedWindows(steppedSpec({}), LIMIT);
    for (let i = 0; i < 10_000; i++) {
      stepped.add(`k${(i * 7919) % 10_000}`, 1, i);
      if (stepped.windows.busy) stepped.tick();
    }
    stepped.show();
    stepped.restart();
    stepped.windows.work();
    expect(stepped.windows.size.series).toBeLessThan(LIMIT);
    stepped.windows.raiseWatermark(MINUTE_MS);
    stepped.tick();
    expect([stepped.results.length, revisionFaults(stepped.results), stepped.state.size]).toEqual([20_000, [], 0]);
    expect(stepped.longest.outputs).toBeLessThan(LIMIT);
    expect(stepped.longest.work).toBeLessThan(LIMIT * 3);
  });

  it.each([false, true])('when many keys need a sketch at the same moment (dedupe: %s)', (dedupes) => {
    const stepped = new SteppedWindows(steppedSpec({ dedupes }), FOLD_WORK);
    const folds = jest.spyOn(Sketch, 'merge');
    const foldsByStep = [0];
    stepped.afterCommit = () => foldsByStep.push(folds.mock.calls.length);
    for (let i = 0; i < 4 * 8200; i++) stepped.add(`k${i % 4}`, i, i % 50);
    stepped.show();
    expect(folds).toHaveBeenCalledTimes(4);
    expect(Math.max(...foldsByStep.slice(1).map((total, i) => total - foldsByStep[i]))).toBe(1);
    expect(stepped.results.map(({ count }) => count)).toEqual([8200, 8200, 8200, 8200]);
  });
});

it('computes a day that slides by a minute from about 15 cells, not from 1,440', () => {
  const stepped = new SteppedWindows(steppedSpec({ sizeMs: DAY_MS, slideMs: MINUTE_MS }));
  const cellsRead = jest.spyOn(RankSelector.prototype, 'add');
  for (let minute = 0; minute < 1700; minute++) {
    stepped.add('A', minute * MINUTE_MS, (minute * 7919) % 1000);
    stepped.windows.raiseWatermark(minute * MINUTE_MS);
    if (stepped.windows.busy) stepped.tick();
  }
  stepped.tick();
  expect(stepped.results).toHaveLength(1699);
  expect(cellsRead.mock.calls.length / 1699).toBeLessThan(16);
});
