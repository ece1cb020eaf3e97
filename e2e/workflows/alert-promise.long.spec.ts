import { parseConfig } from '@tideline/config';
import { migrateResultTables } from '@tideline/results';
import { openTestTables, type TestTables } from '@tideline/testing';
import { type AlertNews, Rule } from '@tideline/workflows';
import { type Fleet, fleetOf, playFleet } from '../../libs/core/engine/test/fleets';
import { Simulation } from '../../libs/core/engine/test/simulation';
import { SimulatedRules } from './simulated-rules';

const SEEDS = Number(process.env.PROMISE_SEEDS ?? 12);
const AFTER_MS = 4000;

let opened: TestTables;
beforeAll(() => migrateResultTables((opened = openTestTables('embedded')).tables));
afterAll(() => opened.dispose());

const checked = { exact: 0, inexact: 0, resolved: 0, silences: 0 };

/** Returns the first and last of each run of sorted numbers in which neighbours are at most `step` apart. */
function runsOf(numbers: number[], step: number): [number, number][] {
  const sorted = numbers.toSorted((a, b) => a - b);
  const lasts = sorted.filter((number, i) => !(sorted[i + 1] - number <= step));
  return sorted.filter((number, i) => !(number - sorted[i - 1] <= step)).map((first, i) => [first, lasts[i]]);
}

/** Returns the end of each window that holds a value above 90, once for each such value. */
function hotEnds(events: Fleet['events'], { sizeMs, slideMs }: Fleet['shape']): number[] {
  const endsMs: number[] = [];
  for (const { timeMs } of events.filter(({ value }) => Number(value) > 90)) {
    for (let startMs = Math.floor(timeMs / slideMs) * slideMs; startMs + sizeMs > timeMs; startMs -= slideMs) {
      endsMs.push(startMs + sizeMs);
    }
  }
  return endsMs;
}

/** Pairs a key's alerts with their resolutions, and checks that nothing is doubled or resolved before it has fired. */
function alertsOf(published: AlertNews[], rule: string, key: string | null) {
  const own = published.filter((news) => news.rule === rule && news.key === key);
  const alerts = own.filter(({ resolvedAt }) => !resolvedAt);
  expect(new Set(alerts.map(({ windowEnd }) => windowEnd)).size).toBe(alerts.length);
  const paired = alerts.map((alert) => {
    const [first, ...ends] = own.filter(({ id }) => id === alert.id);
    expect([first, ends.slice(1)]).toEqual([alert, []]);
    return { atMs: Date.parse(alert.windowEnd), isFiring: ends.length === 0 };
  });
  const firing = paired.filter(({ isFiring }) => isFiring).length;
  expect([firing <= 1, own.length]).toEqual([true, 2 * alerts.length - firing]);
  checked.resolved += alerts.length - firing;
  return paired;
}

it.each(Array.from({ length: SEEDS }, (_, seed) => seed + 1))('raises the right alerts for fleet %i', async (seed) => {
  const fleet = fleetOf(seed);
  const { sizeMs, slideMs } = fleet.shape;
  const [name, windows] = [`fleet${seed}`, 1 + (seed % 2)];
  const simulation = new Simulation(name, fleet.settings, opened.tables, { seed, crashShare: 0.02 });
  simulation.pipeline.activityGapMs = AFTER_MS;
  const { alerts } = parseConfig({
    alerts: {
      hot: { pipeline: name, when: 'max > 90', for: windows, resolve: true },
      gone: { pipeline: name, watch: 'silence', after: `${AFTER_MS}ms`, resolve: true },
    },
  });
  const declared = Object.entries(alerts).map(([rule, settings]) => new Rule(rule, settings, simulation.pipeline, {}));
  const rules = new SimulatedRules(simulation, declared);
  const keyOf = (device: string) => (simulation.pipeline.keyed ? device : null);
  const frontiersOf = (key: string | null) => rules.frontiersOf(simulation.partitionOf(key));

  const [keysWithLateEvents, lateTimesMs] = [new Set<string | null>(), new Set<number>()];
  await playFleet(simulation, fleet, 20_000, async () => {
    for (const { device, timeMs, arrivalMs } of fleet.readings) {
      const isNext = arrivalMs > simulation.nowMs && arrivalMs <= simulation.nowMs + 500;
      if (!isNext || timeMs >= frontiersOf(keyOf(device)).watermarkMs) continue;
      keysWithLateEvents.add(keyOf(device));
      lateTimesMs.add(timeMs);
    }
    await rules.drain();
  });
  // The aggregator stands still while the rules get the time to look into the store.
  rules.crashShare = 0;
  for (let second = 0; second < 40; second++, simulation.nowMs += 1000) await rules.drain();

  const { late, tooLate } = simulation.counters;
  for (const key of new Set(fleet.events.map((event) => event.key))) {
    const events = fleet.events.filter((event) => event.key === key);
    const { watermarkMs, completeMs } = frontiersOf(key);
    const [hot, gone] = ['hot', 'gone'].map((rule) => alertsOf(rules.published, rule, key));
    const completeEnds = hotEnds(events, fleet.shape).filter((endMs) => endMs <= completeMs);
    const stretches = runsOf(completeEnds, slideMs).filter(([first, last]) => last - first >= (windows - 1) * slideMs);
    const spans = runsOf(
      events.map(({ timeMs }) => timeMs),
      AFTER_MS,
    );
    const gaps = spans
      .map(([, lastMs], i) => ({ fromMs: lastMs, toMs: spans[i + 1]?.[0] ?? Infinity }))
      .filter(({ fromMs }) => fromMs + AFTER_MS < watermarkMs);
    checked.silences += gaps.length;

    const [lastStretch, lastGap] = [stretches.at(-1), gaps.at(-1)];
    const nextEndMs = (lastStretch?.[1] ?? -Infinity) + slideMs;
    if (nextEndMs <= rules.completeEverywhereMs) expect(hot.filter(({ isFiring }) => isFiring)).toEqual([]);
    if ((lastGap?.toMs ?? -Infinity) < watermarkMs) expect(gone.filter(({ isFiring }) => isFiring)).toEqual([]);
    if (lastGap?.toMs === Infinity) expect(gone.at(-1)?.isFiring).toBe(true);

    if (keysWithLateEvents.has(key) || (late + tooLate > 0 && (key === 'wrong' || key === null))) {
      checked.inexact++;
      const isRaised = ([first, last]: number[]) =>
        hot.some(({ atMs }) => atMs > first - sizeMs && atMs < last + sizeMs);
      expect(stretches.filter((stretch) => !isRaised(stretch))).toEqual([]);
      // Late events can shorten a silence that has fired, or split it. Its alert then stands for what is left.
      const isCovered = (fromMs: number) => {
        const latest = gone.findLast(({ atMs }) => atMs <= fromMs + AFTER_MS);
        const between = gaps.filter((gap) => latest && gap.fromMs + AFTER_MS >= latest.atMs && gap.fromMs < fromMs);
        return latest !== undefined && between.every(({ toMs }) => lateTimesMs.has(toMs));
      };
      const sinceMs = events[0].timeMs;
      const missing = gaps.filter(({ fromMs }) => fromMs >= sinceMs && !isCovered(fromMs));
      expect(missing).toEqual([]);
    } else {
      checked.exact++;
      expect(hot.map(({ atMs }) => atMs)).toEqual(stretches.map(([first]) => first + (windows - 1) * slideMs));
      expect(gone.map(({ atMs }) => atMs)).toEqual(gaps.map(({ fromMs }) => fromMs + AFTER_MS));
      if (nextEndMs > completeMs) expect(hot.at(-1)?.isFiring).toBe(true);
    }
  }
});

it('has met keys with and without late events, silences and resolutions', () => {
  expect(checked.exact).toBeGreaterThan(SEEDS);
  expect(Math.min(...Object.values(checked))).toBeGreaterThan(1);
});
