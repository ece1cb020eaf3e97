import { completedSpan, migrateResultTables, pipelineWatermarkMs } from '@tideline/results';
import { latestRevisions, openTestTables, oracleWindows, revisionFaults, windowDifferences } from '@tideline/testing';
import { gridOf } from '@tideline/windowing';
import { fleetOf, playFleet } from '../test/fleets';
import { Simulation, SIMULATION_START_MS } from '../test/simulation';

let store;
beforeAll(() => migrateResultTables((store = openTestTables('embedded')).tables));
afterAll(() => store.dispose());

/** The JSON records of a topic, each with the time of its commit, in the order of that time. */
function published(simulation: Simulation, topic: string) {
  return Array.from({ length: simulation.pipeline.settings.partitions }, (_, i) => simulation.log.records(topic, i))
    .flat()
    .map(({ value, appendTimeMs }) => ({ atMs: appendTimeMs, record: JSON.parse(value.toString()) }))
    .sort((a, b) => a.atMs - b.atMs);
}

const seeds = Array.from({ length: Number(process.env.PROMISE_SEEDS ?? 12) }, (_, i) => i + 1);
const seen = { live: 0, replay: 0, wrongClock: 0, timed: 0, crashes: 0 };

it.each(seeds)('completes each window of a small fleet on time, and none early (seed %i)', async (seed) => {
  const fleet = fleetOf(seed);
  const { live, transitMs, delayMs, readings, events, shape } = fleet;
  const options = { seed, crashShare: 0 };
  const simulation = new Simulation(`p${seed}`, fleet.settings, store.tables, options);
  const { topics, windowing, keyed } = simulation.pipeline;
  // A task needs a few seconds without a crash to learn whether the pipeline is live, and to tell that it is idle.
  const [firstMs, lastMs] = [readings[0].arrivalMs + 10_000, readings.at(-1).arrivalMs];
  await playFleet(simulation, fleet, live ? shape.sizeMs + delayMs + 11_000 : 12_000, () => {
    options.crashShare = simulation.nowMs > firstMs && simulation.nowMs < lastMs ? 0.02 : 0;
  });

  const expected = oracleWindows(events, shape);
  expect(windowDifferences(simulation.results, expected)).toEqual([]);
  expect(revisionFaults(simulation.results)).toEqual([]);

  const completedAtMs = new Map();
  for (const { atMs, record } of published(simulation, topics.results).toReversed()) {
    if (record.status !== 'partial') completedAtMs.set(`${record.key} ${Date.parse(record.windowEnd)}`, atMs);
  }
  const right = readings.filter(({ wrongClock }) => !wrongClock);
  const hasWrongClock = right.length < readings.length;
  /** When the watermark may reach a time: by the clock if live, and otherwise with the tenth event that does. */
  const earliestMs = (timeMs: number) =>
    live ? timeMs + transitMs : (readings.filter((reading) => reading.timeMs >= timeMs)[9]?.arrivalMs ?? Infinity);
  const faults = expected.flatMap(({ key, endMs }) => {
    if (key === 'wrong' || (!keyed && hasWrongClock)) return [];
    const [atMs = Infinity, fromMs] = [completedAtMs.get(`${key} ${endMs}`), earliestMs(endMs + delayMs)];
    seen.timed++;
    if (atMs < fromMs) return `${key} to ${endMs} was complete ${fromMs - atMs} ms before its watermark`;
    const dueMs = (live ? fromMs : Math.max(fromMs, lastMs)) + 10_000;
    return atMs > dueMs ? `${key} to ${endMs} was complete ${atMs - dueMs} ms too late` : [];
  });
  expect(faults).toEqual([]);

  // The devices send in order, so none of their events is late, whatever a wrong clock says.
  // Only the first misplaced events of a backlog can be, since a task learns of them after it has read its own.
  const mayRunAhead = !live && readings.some(({ misplaced }) => misplaced);
  if (keyed && !mayRunAhead && simulation.counters.earlyHandOvers === 0) {
    const revised = latestRevisions(simulation.results).filter(({ status }) => status === 'corrected');
    expect(revised.filter(({ key }) => key !== 'wrong')).toEqual([]);
    expect(simulation.counters.late).toBeLessThanOrEqual(readings.length - right.length);
  }

  // The bound of `top` never goes back, and neither it nor the watermark in `stats` follows a wrong clock.
  const statuses = new Map();
  let topMs = -Infinity;
  for (const { atMs, record } of published(simulation, topics.status)) {
    statuses.set(record.task, record);
    const { throughMs = -Infinity } = completedSpan([...statuses.values()], gridOf(windowing));
    expect(throughMs).toBeGreaterThanOrEqual(topMs);
    topMs = throughMs;
    const watermarkMs = pipelineWatermarkMs([...statuses.values()]) ?? right[0].timeMs;
    expect(Math.max(topMs, watermarkMs)).toBeLessThanOrEqual(
      live ? Math.max(atMs, SIMULATION_START_MS) : right.at(-1).timeMs,
    );
    expect(watermarkMs).toBeGreaterThan(right[0].timeMs - 60_000);
  }

  seen[live ? 'live' : 'replay']++;
  seen.wrongClock += Number(hasWrongClock);
  seen.crashes += simulation.crashes;
});

it('met live fleets and replays, wrong clocks, crashes and a lack of memory', () => {
  expect(Object.entries(seen).filter(([, count]) => count === 0)).toEqual([]);
});
